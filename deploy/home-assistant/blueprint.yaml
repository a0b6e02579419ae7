blueprint:
  name: breathcam alarms
  description: >-
    Rings your phones when a breathcam monitor raises its alarm, or goes offline while it guards someone.
    It also tells you when someone may lie unguarded, passes on rate alerts, and can send the night's summary.
    Press the monitor's Test button afterwards, with the phones on silent. breathcam is not a medical device.
  domain: automation
  homeassistant:
    min_version: 2025.4.0
  input:
    cause_sensor:
      name: The monitor's Alarm cause
      selector:
        entity:
          filter: { integration: mqtt, domain: sensor, device_class: enum }
    state_sensor:
      name: The monitor's State
      selector:
        entity:
          filter: { integration: mqtt, domain: sensor, device_class: enum }
    armed_sensor:
      name: The monitor's Armed
      selector:
        entity:
          filter: { integration: mqtt, domain: binary_sensor }
    event_entity:
      name: The monitor's Event
      selector:
        entity:
          filter: { integration: mqtt, domain: event }
    phones:
      name: Phones
      description: Each needs the Home Assistant app, allowed to send critical notifications, and a name of its own in it.
      selector:
        device:
          filter: { integration: mobile_app }
          multiple: true
    keep_ringing:
      name: Keep ringing
      description: >-
        Until breathing returns, or you press Acknowledge or Picked up. Every minute at first, every 5 after
        10 minutes and every 15 after an hour, since a phone gets only 500 notifications a day.
      default: true
      selector:
        boolean:
    offline_seconds:
      name: Ring when offline for
      description: Long enough for the service to restart.
      default: 15
      selector:
        number: { min: 0, max: 120, unit_of_measurement: s }
    confirm_armed:
      name: Confirm quietly when it has armed
      description: A notification without a sound, each time that it begins to guard.
      default: false
      selector:
        boolean:
    remind:
      name: Remind me when it is not armed by bedtime
      default: false
      selector:
        boolean:
    bedtime:
      name: Bedtime
      default: "20:00:00"
      selector:
        time:
    rearm_minutes:
      name: Tell me when it has not armed again after
      description: Counted from an acknowledge, or from the end of a pause. Not while the bed is known to be empty.
      default: 10
      selector:
        number: { min: 0.1, max: 120, step: 0.1, unit_of_measurement: min }
    summary_sensor:
      name: The monitor's Summary
      description: Pick it to get each night's summary as one sentence.
      default: []
      selector:
        entity:
          filter: { integration: mqtt, domain: sensor, device_class: timestamp }

mode: parallel
max: 200

trigger_variables:
  state_sensor: !input state_sensor
  armed_sensor: !input armed_sensor

# Alarms come from the retained cause, which is always the present. Events may be old: they ring only for a test,
# and for an alarm that came and went within the last minute, while the monitor was out of reach.
triggers:
  - id: alarm
    trigger: state
    entity_id: !input cause_sensor
    to: [apnea, still, camera_fault, restless]
  - id: ended
    trigger: state
    entity_id: !input cause_sensor
    from: [apnea, still, camera_fault, restless]
    not_to: [apnea, still, camera_fault, restless]
  - id: minute
    trigger: time_pattern
    minutes: "*"
    enabled: !input keep_ringing
  - id: offline
    trigger: state
    entity_id: !input armed_sensor
    from: "on"
    to: unavailable
    for: { seconds: !input offline_seconds }
  # The state expires by itself, also when the broker restarted and so never sent the monitor's last will.
  - id: expired
    trigger: state
    entity_id: !input state_sensor
    to: unavailable
    for: { seconds: !input offline_seconds }
  # An acknowledged alarm may still come again, so the monitor must not vanish then either, although it is not armed.
  - id: acknowledged
    trigger: template
    value_template: >-
      {{ is_state(armed_sensor, 'off') and has_value(state_sensor)
         and device_entities(device_id(armed_sensor) or '') | select('is_state', 'occupied') | list | count > 0 }}
  - id: event
    trigger: state
    entity_id: !input event_entity
  - id: bedtime
    trigger: time
    at: !input bedtime
    enabled: !input remind
  - id: start
    trigger: homeassistant
    event: start
  # A second chest matters most when the monitor has just chosen one. Later it may come and go all night.
  - id: two_chests
    trigger: state
    entity_id: !input armed_sensor
    from: "off"
    to: "on"
  - id: armed
    trigger: state
    entity_id: !input armed_sensor
    from: "off"
    to: "on"
    enabled: !input confirm_armed
  - id: disarmed
    trigger: state
    entity_id: !input armed_sensor
    from: "on"
    to: "off"
  - id: resumed
    trigger: state
    entity_id: !input state_sensor
    from: paused
    to: ~
  - id: storage
    trigger: template
    value_template: >-
      {{ device_entities(device_id(armed_sensor) or '') | select('search', 'storage_fault')
         | select('is_state', 'on') | list | count > 0 }}
  - id: sounder
    trigger: template
    value_template: >-
      {{ device_entities(device_id(armed_sensor) or '') | select('search', 'sounder_fault')
         | select('is_state', 'on') | list | count > 0 }}
  # It asks for Armed too, so that the template is read anew when an upgraded monitor brings this entity.
  - id: stream
    trigger: template
    value_template: >-
      {{ has_value(armed_sensor) and device_entities(device_id(armed_sensor) or '') | select('search', 'stream_fault')
         | select('is_state', ['behind', 'damaged', 'repeats']) | list | count > 0 }}
  - id: high
    trigger: template
    value_template: >-
      {{ device_entities(device_id(armed_sensor) or '') | select('search', 'rate_alert')
         | select('is_state', 'high') | list | count > 0 }}
  - id: low
    trigger: template
    value_template: >-
      {{ device_entities(device_id(armed_sensor) or '') | select('search', 'rate_alert')
         | select('is_state', 'low') | list | count > 0 }}
  # After an outage the sensor comes back with its old summary, and only then gets a new one.
  - id: summary
    trigger: state
    entity_id: !input summary_sensor
    not_from: unavailable
    not_to: [unavailable, unknown]
  - id: button
    trigger: event
    event_type: mobile_app_notification_action
  # A missing notify service ends a run, whatever continue_on_error says. So each phone gets a run of its own.
  - id: phone
    trigger: event
    event_type: breathcam_notify

variables:
  cause_sensor: !input cause_sensor
  state_sensor: !input state_sensor
  armed_sensor: !input armed_sensor
  summary_sensor: !input summary_sensor
  phones: !input phones
  offline_seconds: !input offline_seconds
  rearm_minutes: !input rearm_minutes
  monitor: "{{ device_id(armed_sensor) }}"
  acknowledge_action: "BREATHCAM_ACKNOWLEDGE_{{ monitor }}"
  away_action: "BREATHCAM_AWAY_{{ monitor }}"
  room: "{{ device_attr(armed_sensor, 'name_by_user') or device_attr(armed_sensor, 'name') or 'breathcam' }}"
  texts:
    apnea: No breathing seen. Check now.
    still: The breathing was lost and nothing moves. Check now.
    camera_fault: The camera has no usable picture, or no live one, so nobody is being watched. Check now.
    offline: The monitor went offline while armed, so nobody is being watched. Check now.
    brief: Breathing stopped or was lost a moment ago, while the monitor was out of reach. The alarm has ended. Check now.
    test: This is a test. An alarm sounds like this.
    restless: Too restless to measure for several minutes.
    unarmed: It is bedtime and the monitor is not armed.
    missing: Home Assistant has started and the monitor is offline.
    not_rearmed: The monitor has not found breathing again. It is not armed, and will raise no alarm.
    unguarded: Someone may be in the bed, but no breathing has been found. The monitor is not armed. Check now.
    armed: Armed. The breathing has been found.
    two_chests: >-
      The monitor sees two chests and guards both, so the other one can raise a false alarm.
      Draw the bed on its aiming page.
    storage: The monitor cannot save its state, and may forget an alarm if it restarts. Check its SD card.
    sounder: The monitor cannot use its own buzzer, speaker or button. Check them.
    behind: The camera's stream is falling behind, so an alarm would come late. Check its network, or lower its quality.
    damaged: The camera's stream arrives damaged, so breathing may not be found. Check its network, or use a cable.
    repeats: The camera repeats its pictures, so breathing may not be found. Switch off its "smart" frame rate or codec.
    high: The breathing rate has stayed above the limit that you set.
    low: The breathing rate has stayed below the limit that you set.
    summary: "{{ state_attr(summary_sensor, 'text') if summary_sensor else '' }}"
  critical: [apnea, still, camera_fault, offline, brief, test]
  answerable: [apnea, still, camera_fault, restless]
  # A notification replaces the last one with its tag.
  tags:
    { apnea: alarm, still: alarm, camera_fault: alarm, restless: alarm, ended: alarm,
      not_rearmed: unarmed, unguarded: unarmed, armed: unarmed,
      behind: stream, damaged: stream, repeats: stream, high: rate, low: rate }
  news: >-
    {%- set cause = states(cause_sensor) -%}
    {%- if trigger.id == 'alarm' -%}
      {{ trigger.to_state.state }}
    {%- elif trigger.id == 'start' -%}
      {{ cause if cause in texts else 'missing' }}
    {%- elif trigger.id == 'minute' -%}
      {%- set minutes = ((now() - states[cause_sensor].last_changed).total_seconds() / 60 + 0.5) | int
          if cause in critical else 0 -%}
      {{ cause if minutes > 0 and minutes % (1 if minutes < 10 else 5 if minutes < 60 else 15) == 0 else '' }}
    {%- elif trigger.id in ['disarmed', 'resumed'] -%}
      not_rearmed
    {%- elif trigger.id in ['ended', 'armed', 'two_chests', 'storage', 'sounder', 'high', 'low'] -%}
      {{ trigger.id }}
    {%- elif trigger.id == 'stream' -%}
      {#- One that comes and goes must not use up the phone's notifications: it is news the first time, and after an
          hour without. The first time, the sensor has been `none` for as long as its neighbour has had its value. -#}
      {%- set stream = device_entities(monitor) | select('search', 'stream_fault') | first -%}
      {%- set neighbour = device_entities(monitor) | select('search', 'storage_fault') | expand | first -%}
      {%- set before = trigger.from_state -%}
      {%- set again = before and before.state == 'none' and neighbour is defined
          and neighbour.last_changed + timedelta(seconds=1) < before.last_changed
          and now() < before.last_changed + timedelta(hours=1) -%}
      {{ '' if again else states(stream) }}
    {%- elif trigger.id == 'summary' -%}
      {#- When Home Assistant starts, an old one arrives just as the very first does. -#}
      {%- set known = trigger.from_state and trigger.from_state.state != 'unknown' -%}
      {{ 'summary' if known or (now() - as_datetime(trigger.to_state.state)).total_seconds() < 120 else '' }}
    {%- elif trigger.id == 'button' -%}
      {{ {acknowledge_action: 'acknowledge', away_action: 'away'}.get(trigger.event.data.get('action'), '') }}
    {%- elif trigger.id == 'phone' -%}
      {{ trigger.event.data.news if trigger.event.data.get('automation') == this.entity_id else '' }}
    {%- elif trigger.id in ['offline', 'acknowledged'] or (trigger.id == 'expired' and is_state(armed_sensor, 'on')) -%}
      offline
    {%- elif trigger.id == 'bedtime' and (not is_state(armed_sensor, 'on') or not has_value(state_sensor)) -%}
      unarmed
    {%- elif trigger.id == 'event' and trigger.from_state and trigger.from_state.state != 'unavailable'
        and trigger.to_state and trigger.to_state.attributes.get('time') -%}
      {%- set event = trigger.to_state.attributes -%}
      {%- set late = (now() - as_datetime(event.time)).total_seconds() > 60 -%}
      {%- if late and event.event_type in ['apnea_start', 'signal_lost'] -%}
        missed
      {%- elif event.event_type in ['apnea_start', 'signal_lost'] and event.get('reason') != 'restless'
          and cause == 'none' -%}
        brief
      {%- elif event.event_type == 'unguarded' and is_state(armed_sensor, 'off')
          and not device_entities(monitor) | select('is_state', ['empty', 'paused']) | list -%}
        unguarded
      {%- elif not late and event.event_type == 'test' -%}
        test
      {%- endif -%}
    {%- endif -%}

conditions:
  - "{{ news != '' }}"

actions:
  - if: "{{ trigger.id == 'phone' }}"
    then:
      - variables:
          phone: "{{ phones[trigger.event.data.number] }}"
          name: "{{ (device_attr(phone, 'name') or '') | slugify }}"
          # Home Assistant has one notify service for all phones of one name, which reaches the newest.
          namesakes: "{{ phones | map('device_attr', 'name') | select | map('slugify') | select('eq', name | string) | list }}"
          own_entity: "{{ device_entities(phone) | select('match', 'notify[.]') | first | default('') }}"
          tag: "breathcam_{{ monitor }}_{{ tags.get(news, news) }}"
          undrawn: >-
            {{ news in ['test', 'armed'] and device_entities(monitor) | select('search', 'bed_not_drawn')
               | select('is_state', 'on') | list | count > 0 }}
          text: >-
            {{ texts.get(news, '') ~ (" The bed is not drawn yet: run 'sudo breathcam aim'." if undrawn else '')
               ~ (' Several phones are called ' ~ device_attr(phone, 'name')
               ~ ', and only one of them rings: rename them in the app.' if namesakes | count > 1 else '') }}
          # `push` is for iOS, the rest for Android, which may hold back all else until the screen comes on.
          common: { ttl: 0, priority: high, tag: "{{ tag }}" }
          urgency: >-
            {{ {'push': {'sound': {'name': 'default', 'critical': 1, 'volume': 1.0}, 'interruption-level': 'critical'},
                'channel': 'alarm_stream'} if news in critical
               else {'push': {'sound': 'none', 'interruption-level': 'passive'}, 'channel': 'breathcam quiet',
                     'importance': 'low'} if news == 'armed'
               else {} if news == 'summary' else {'push': {'interruption-level': 'time-sensitive'}} }}
          buttons: >-
            {{ {'actions': [{'action': acknowledge_action, 'title': 'Acknowledge'},
                            {'action': away_action, 'title': 'Picked up'}]} if news in answerable
               else {'actions': [{'action': away_action, 'title': 'The bed is empty'}]} if news == 'unguarded' else {} }}
      - if: "{{ news == 'ended' }}"
        then:
          - if: "{{ name != '' }}"
            then:
              - action: "notify.mobile_app_{{ name }}"
                data: { message: clear_notification, data: "{{ common }}" }
          - stop: This phone has been cleared.
      - if: "{{ namesakes | count > 1 and own_entity != '' }}"
        then:
          # It reaches this very phone, but cannot be critical.
          - action: notify.send_message
            continue_on_error: true
            target: { entity_id: "{{ own_entity }}" }
            data: { title: "{{ room }}", message: "{{ text }}" }
      - condition: "{{ name != '' }}"
      - action: "notify.mobile_app_{{ name }}"
        continue_on_error: true
        data: { title: "{{ room }}", message: "{{ text }}", data: "{{ dict(common, **dict(urgency, **buttons)) }}" }
      # A muted Android phone may stay silent for that, but not for speech at the alarm's full volume.
      - if: "{{ news in critical and device_attr(phone, 'manufacturer') not in ['Apple', none] }}"
        then:
          - action: "notify.mobile_app_{{ name }}"
            data:
              message: TTS
              data: { ttl: 0, priority: high, media_stream: alarm_stream_max, tts_text: "{{ room }}. {{ texts[news] }}" }
      - stop: This phone has been tried.
  - if: "{{ news == 'acknowledge' }}"
    then:
      - action: button.press
        target:
          entity_id: >-
            {{ device_entities(monitor) | select('match', 'button[.].*acknowledge') | list }}
      - stop: Acknowledged.
  - if: "{{ news == 'away' }}"
    then:
      - action: button.press
        target:
          entity_id: "{{ device_entities(monitor) | select('match', 'button[.].*picked_up') | list }}"
      - stop: Picked up.
  - if: "{{ news == 'ended' }}"
    then:
      - wait_template: "{{ has_value(cause_sensor) }}"
      - if: "{{ not is_state(cause_sensor, 'none') }}"
        then:
          - stop: The monitor was out of reach, and its alarm is still on.
  - if: "{{ trigger.id == 'acknowledged' }}"
    then:
      - variables:
          bed: "{{ device_entities(monitor) | select('is_state', 'occupied') | first | default('') }}"
      - wait_template: >-
          {{ not has_value(state_sensor) or is_state(armed_sensor, 'on') or states(bed) in ['empty', 'unknown'] }}
      - wait_template: "{{ has_value(state_sensor) }}"
        timeout: { seconds: "{{ offline_seconds }}" }
      - if: "{{ wait.completed }}"
        then:
          - stop: The monitor is there.
  - if: "{{ news == 'armed' }}"
    then:
      - wait_template: "{{ is_state(state_sensor, 'breathing') }}"
        timeout: 5
      - if: "{{ not wait.completed }}"
        then:
          - stop: An acknowledged alarm has come again, and no breathing was found.
  - if: "{{ news == 'not_rearmed' }}"
    then:
      - wait_template: >-
          {{ is_state(armed_sensor, 'on') or is_state(state_sensor, 'paused')
             or device_entities(monitor) | select('is_state', 'empty') | list | count > 0 }}
        timeout: { seconds: "{{ rearm_minutes * 60 }}" }
      - if: "{{ wait.completed }}"
        then:
          - stop: It is guarding, or has nobody to guard.
  - if: "{{ news == 'two_chests' }}"
    then:
      - wait_template: >-
          {{ is_state(armed_sensor, 'off') or device_entities(monitor) | select('search', 'two_chests')
             | select('is_state', 'on') | list | count > 0 }}
        timeout: { minutes: 5 }
      - if: "{{ not wait.completed or is_state(armed_sensor, 'off') }}"
        then:
          - stop: It saw one chest, or no longer guards.
  - if: "{{ news == 'missed' }}"
    then:
      - action: persistent_notification.create
        data:
          notification_id: "breathcam_{{ trigger.to_state.attributes.id }}"
          title: "{{ room }}"
          message: >-
            While it was out of reach, the monitor
            {{ 'saw an apnea' if trigger.to_state.attributes.event_type == 'apnea_start' else 'lost the breathing' }}
            at {{ as_local(as_datetime(trigger.to_state.attributes.time)).strftime('%H:%M on %d %B') }}.
      - stop: An old event does not ring.
  - if: "{{ news == 'missing' }}"
    then:
      - wait_template: "{{ has_value(state_sensor) }}"
        timeout: 60
      - if: "{{ wait.completed }}"
        then:
          - stop: The monitor is there.
  - repeat:
      count: "{{ phones | count }}"
      sequence:
        - event: breathcam_notify
          event_data: { automation: "{{ this.entity_id }}", number: "{{ repeat.index - 1 }}", news: "{{ news }}" }
