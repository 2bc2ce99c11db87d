blueprint:
  name: Roomsight, a light on leaving bed at night
  description: >-
    Turns a dim light on when someone gets out of bed at night, and off once they are back. It stays on during a
    fall alarm, and a light that was on already is left alone.
  domain: automation
  input:
    bed:
      name: The bed's “occupied” sensor
      selector:
        entity:
          filter:
            - domain: binary_sensor
              device_class: occupancy
    fall:
      name: The room's fall sensor
      selector:
        entity:
          filter:
            - domain: binary_sensor
              device_class: safety
    light:
      name: Light
      selector:
        entity:
          filter:
            - domain: light
    brightness:
      name: Brightness in per cent
      default: 20
      selector:
        number:
          min: 1
          max: 100
    linger_minutes:
      name: Minutes that it stays on once they are back
      default: 1
      selector:
        number:
          min: 0
          max: 30
    night_from:
      name: Night starts
      default: "22:00:00"
      selector:
        time:
    night_until:
      name: Night ends
      default: "07:00:00"
      selector:
        time:

mode: single
max_exceeded: silent
variables:
  bed: !input bed
  fall: !input fall
triggers:
  - trigger: state
    entity_id: !input bed
    from: "on"
    to: "off"
conditions:
  - condition: time
    after: !input night_from
    before: !input night_until
  - condition: state
    entity_id: !input light
    state: "off"
actions:
  - action: light.turn_on
    target:
      entity_id: !input light
    data:
      brightness_pct: !input brightness
  - repeat:
      sequence:
        - wait_template: "{{ is_state(bed, 'on') }}"
          timeout:
            hours: 2
        - wait_template: "{{ not is_state(fall, 'on') }}"
        - wait_for_trigger:
            - trigger: state
              entity_id: !input bed
              to: "off"
          timeout:
            minutes: !input linger_minutes
      until: "{{ wait.trigger is none }}"
  - action: light.turn_off
    target:
      entity_id: !input light
