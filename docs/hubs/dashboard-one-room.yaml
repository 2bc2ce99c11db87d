# For a room named bedroom with a bed named bed. Paste it into a new dashboard's raw configuration editor.
views:
  - title: Bedroom
    cards:
      - type: conditional
        conditions:
          - condition: state
            entity: binary_sensor.bedroom_fall
            state: "on"
        card:
          type: entities
          title: Someone may have fallen
          entities:
            - binary_sensor.bedroom_someone_is_coming
            - button.bedroom_acknowledge
            - button.bedroom_clear_fall
      - type: entities
        title: Now
        state_color: true
        entities:
          - binary_sensor.bedroom_fall
          - sensor.bedroom_camera
          - sensor.bedroom_count
          - binary_sensor.bedroom_bed_occupied
          - sensor.bedroom_last_movement
      - type: entities
        title: Quiet and privacy
        entities:
          - button.bedroom_snooze
          - sensor.bedroom_snoozed_until
          - button.bedroom_end_snooze
          - switch.bedroom_paused
      - type: history-graph
        title: The last day and night
        hours_to_show: 24
        entities:
          - binary_sensor.bedroom_bed_occupied
          - binary_sensor.bedroom_occupancy
          - binary_sensor.bedroom_fall
      - type: statistics-graph
        title: Minutes in bed
        chart_type: bar
        period: day
        days_to_show: 14
        stat_types: [change]
        entities: [sensor.bedroom_bed_time_today]
      - type: statistics-graph
        title: Times out of bed
        chart_type: bar
        period: day
        days_to_show: 14
        stat_types: [change]
        entities: [sensor.bedroom_bed_exits_today]
      - type: statistics-graph
        title: Active minutes
        chart_type: bar
        period: day
        days_to_show: 14
        stat_types: [change]
        entities: [sensor.bedroom_active_today]
      - type: statistics-graph
        title: Usual walking speed
        chart_type: line
        period: day
        days_to_show: 90
        stat_types: [mean]
        entities: [sensor.bedroom_walking_speed]
