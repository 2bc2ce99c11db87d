blueprint:
  name: Roomsight, notify on a fall
  description: Sends a message when a room's fall alarm comes on, and repeats it until the alarm clears.
  domain: automation
  input:
    fall:
      name: Fall sensor
      selector:
        entity:
          filter:
            - domain: binary_sensor
              device_class: safety
    notifier:
      name: Notify action
      default: notify.notify
      selector:
        text:
    repeat_minutes:
      name: Minutes between messages
      default: 5
      selector:
        number:
          min: 1
          max: 120

# Home Assistant ends a run on most errors, even with continue_on_error. So the run that keeps time never calls the
# notifier: it fires an event, and each message is sent by a run of its own.
mode: parallel
max: 100
variables:
  fall: !input fall
# The latched sensor, and not the room's event: it also fires for a fall that happened while the hub was down.
triggers:
  - trigger: state
    entity_id: !input fall
    to: "on"
  - trigger: homeassistant
    event: start
  - trigger: event
    event_type: automation_reloaded
  - id: message
    trigger: event
    event_type: roomsight_fall_message
conditions:
  - "{{ trigger.event.data.automation == this.entity_id if trigger.id == 'message' else is_state(fall, 'on') }}"
actions:
  - if: "{{ trigger is defined and trigger.id | default('') == 'message' }}"
    then:
      - action: !input notifier
        data:
          title: Someone may have fallen
          message: "{{ state_attr(fall, 'friendly_name') }} is on."
    else:
      - repeat:
          sequence:
            - event: roomsight_fall_message
              event_data:
                automation: "{{ this.entity_id }}"
            # A sensor that has become unavailable has not cleared. If it comes on again, a new run takes over.
            - wait_for_trigger:
                - trigger: state
                  entity_id: !input fall
                  to: ["on", "off"]
                - id: reloaded
                  trigger: event
                  event_type: automation_reloaded
              timeout:
                minutes: !input repeat_minutes
          until: >-
            {{ is_state(fall, 'off') or (wait.trigger is not none and (wait.trigger.id != 'reloaded' or is_state(fall, 'on'))) }}
