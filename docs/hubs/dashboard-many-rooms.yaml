# Finds every Roomsight room by itself, and lists those that need someone first.
views:
  - title: Rooms
    panel: true
    cards:
      - type: markdown
        content: |-
          {%- set ns = namespace(rows=[]) -%}
          {%- for fall in integration_entities('mqtt') | select('is_state_attr', 'device_class', 'safety')
                if is_device_attr(fall, 'manufacturer', 'Roomsight') -%}
            {%- set own = fall.split('.')[1][:-4] -%}
            {%- set camera = states('sensor.' ~ own ~ 'camera') -%}
            {%- set rank, word =
                  (1, '**Fall: someone is coming**') if is_state('binary_sensor.' ~ own ~ 'someone_is_coming', 'on')
                  else (0, '**FALL**') if is_state(fall, 'on')
                  else (2, '**Not watched:** ' ~ camera | replace('_', ' ')) if camera != 'ok'
                  else (3, 'Snoozed') if is_state('binary_sensor.' ~ own ~ 'snoozed', 'on')
                  else (4, 'Watched') -%}
            {%- set moved = states('sensor.' ~ own ~ 'last_movement') | as_datetime(none) -%}
            {%- set ns.rows = ns.rows + [(rank, device_attr(fall, 'name') | e | replace('|', '/'), word,
                  states('sensor.' ~ own ~ 'count') | int('?'), time_since(moved) ~ ' ago' if moved else '?')] -%}
          {%- endfor -%}
          | Room | State | People | Last movement |
          | --- | --- | --- | --- |
          {% for row in ns.rows | sort(attribute='0,1') -%}
          | {{ row[1:] | join(' | ') }} |
          {% endfor %}
