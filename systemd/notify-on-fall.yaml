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

mode: restart
variables:
  fall: !input fall
# The latched sensor, and not the event: it also fires for a fall that happened while the hub was down.
triggers:
  - trigger: state
    entity_id: !input fall
    to: "on"
  - trigger: homeassistant
    event: start
conditions:
  - condition: state
    entity_id: !input fall
    state: "on"
actions:
  - repeat:
      while: "{{ not is_state(fall, 'off') }}"
      sequence:
        - action: !input notifier
          continue_on_error: true
          data:
            title: Someone may have fallen
            message: "{{ state_attr(fall, 'friendly_name') }} is on."
        - delay:
            minutes: !input repeat_minutes
