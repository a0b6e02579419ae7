# A dashboard card. Replace `nursery` with the monitor's name, as it stands in its entities' ids.
type: vertical-stack
cards:
  - type: conditional
    conditions:
      - condition: state
        entity: binary_sensor.nursery_alarm
        state: "on"
    card:
      type: entities
      title: Alarm
      entities:
        - { entity: sensor.nursery_alarm_cause, name: Cause }
        - { entity: button.nursery_acknowledge, name: Acknowledge }
        - { entity: button.nursery_picked_up, name: Picked up }
  - type: conditional
    conditions:
      - condition: state
        entity: binary_sensor.nursery_bed_not_drawn
        state: "on"
    card:
      type: markdown
      content: "**The bed is not drawn**, so whoever breathes in view is guarded. Run `sudo breathcam aim` on the monitor."
  - type: glance # with a fourth, a phone cuts the rate short
    entities:
      - { entity: sensor.nursery_breathing_rate, name: Rate }
      - { entity: sensor.nursery_state, name: State }
      - { entity: binary_sensor.nursery_armed, name: Armed }
  - type: entities
    show_header_toggle: false
    entities:
      - { entity: sensor.nursery_bed, name: Bed }
      - { entity: button.nursery_picked_up, name: Picked up }
      - { entity: switch.nursery_monitoring, name: Monitoring }
      - { entity: button.nursery_test, name: Test }
  - type: markdown
    # The text tells of periodic breathing too, if there was any.
    content: |-
      {% set summary = 'sensor.nursery_summary' %}
      {% if has_value(summary) -%}
      **Until {{ as_local(as_datetime(states(summary))).strftime('%a %H:%M') }}.** {{ state_attr(summary, 'text') }}
      {% for alarm in state_attr(summary, 'alarm_list') or [] %}
      - **{{ as_local(as_datetime(alarm.time)).strftime('%H:%M') }}** {{ alarm.text }}
      {%- endfor %}
      {% else -%}
      There is no summary yet, or the monitor is offline.
      {% endif %}
  - type: glance
    entities:
      - { entity: sensor.nursery_last_pause, name: Last pause }
      - { entity: sensor.nursery_night_periodic_breathing, name: Periodic breathing }
  - type: history-graph
    hours_to_show: 12
    entities:
      - { entity: sensor.nursery_breathing_rate, name: Rate }
      - { entity: sensor.nursery_movement, name: Movement }
  # A list, because on a graph of the night a short alarm is thinner than a pixel.
  - type: logbook
    title: Alarms and outages
    hours_to_show: 12
    target: { entity_id: [sensor.nursery_alarm_cause] }
    state_filter: [apnea, still, restless, camera_fault, unavailable] # an older Home Assistant lists every change
