blueprint:
  name: Roomsight, answer a test alarm
  description: Sends a message for a test alarm from any room's page, and tells that page that the hub has it.
  domain: automation
  input:
    notifier:
      name: Notify action
      default: notify.notify
      selector:
        text:

mode: queued
triggers:
  - trigger: mqtt
    topic: roomsight/+/event
    value_template: "{{ value_json.event_type }}"
    payload: test_alarm
actions:
  - action: !input notifier
    data:
      title: Test alarm
      message: "This is a test from {{ trigger.topic.split('/')[1] }}. Nobody has fallen."
  - action: mqtt.publish
    data:
      topic: "roomsight/{{ trigger.topic.split('/')[1] }}/command"
      payload: '{"command": "test_received"}'
