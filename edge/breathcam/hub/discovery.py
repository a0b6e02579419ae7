"""Home Assistant's MQTT discovery: one device a room, one message an entity."""

import json
from importlib import metadata

from breathcam.hub.topics import SUMMARY, Cause, RateAlert, Topics
from breathcam.monitor.lines import Bed, EventKind, State
from breathcam.sources.faults.kinds import StreamFault

# Each lets a repeat or two go missing before the hub stops showing the value.
VALUE_EXPIRES_SECONDS = 25
HEALTH_EXPIRES_SECONDS = 95

Entity = tuple[str, str, dict[str, object]]  # platform, key, options

_RATE: dict[str, object] = {"unit_of_measurement": "breaths/min", "icon": "mdi:lungs"}
_SECONDS: dict[str, object] = {"unit_of_measurement": "s", "icon": "mdi:timer-outline"}
_HOURS: dict[str, object] = {"unit_of_measurement": "h", "device_class": "duration", "suggested_display_precision": 1}

# key in `health`, name, unit, device class
HEALTH_SENSORS = (
    ("fps", "Frame rate", "fps", None),
    ("frame_ms", "Frame time", "ms", "duration"),
    ("dropped", "Dropped frames", None, None),
    ("cpu_percent", "Processor load", "%", None),
    ("temperature_c", "Temperature", "°C", "temperature"),
)
# key in `summary`, name, options
SUMMARY_SENSORS: tuple[tuple[str, str, dict[str, object]], ...] = (
    ("guarded_seconds", "Night guarded", _HOURS),
    ("measured_seconds", "Night measured", _HOURS),
    ("rate_median", "Night usual rate", _RATE),
    ("rate_p05", "Night low rate", _RATE),
    ("rate_p95", "Night high rate", _RATE),
    ("pauses", "Night pauses", {"icon": "mdi:pause"}),
    ("longest_pause_seconds", "Night longest pause", _SECONDS),
    ("periodic_seconds", "Night periodic breathing", _SECONDS),
    ("alarms", "Night alarms", {"icon": "mdi:alert"}),
    ("movements", "Night movements", {"icon": "mdi:motion-sensor"}),
)
HEALTH_PROBLEMS = (
    ("overloaded", "Overloaded"),
    ("storage_fault", "Storage fault"),
    ("sounder_fault", "Sounder fault"),
    ("unfit_for_alarms", "Unfit for alarms"),
    ("two_chests", "Two chests in view"),
)


def announcements(topics: Topics, name: str, discovery_prefix: str) -> dict[str, str]:
    """The retained messages that describe the device, by topic."""
    version = metadata.version("breathcam")
    shared = {
        "availability_topic": topics["availability"],
        "origin": {"name": "breathcam", "sw_version": version},
        "device": {
            "identifiers": [topics.device_id],
            "name": name,
            "manufacturer": "breathcam",
            "model": "Camera breathing monitor",
            "sw_version": version,
        },
    }
    return {
        f"{discovery_prefix}/{platform}/{topics.device_id}/{key}/config": json.dumps(
            {"unique_id": f"{topics.device_id}_{key}", **options, **shared}
        )
        for platform, key, options in _values(topics) + _night(topics) + _controls(topics) + _diagnostics(topics)
    }


def _values(topics: Topics) -> list[Entity]:
    def shown(platform: str, key: str, name: str, **options: object) -> Entity:
        return platform, key, {"name": name, "state_topic": topics[key], **options}

    return [
        shown(
            "sensor", "rate", "Breathing rate", state_class="measurement", expire_after=VALUE_EXPIRES_SECONDS, **_RATE
        ),
        shown(
            "sensor",
            "activity",
            "Movement",
            value_template="{{ value if value == 'None' else (value | float * 100) | round | int }}",
            unit_of_measurement="%",
            state_class="measurement",
            icon="mdi:motion-sensor",
            expire_after=VALUE_EXPIRES_SECONDS,
        ),
        shown(
            "sensor", "rate_alert", "Rate alert", device_class="enum", options=list(RateAlert), icon="mdi:lungs", qos=1
        ),
        shown(
            "sensor",
            "state",
            "State",
            device_class="enum",
            options=list(State),
            icon="mdi:eye",
            expire_after=VALUE_EXPIRES_SECONDS,
        ),
        shown(
            "sensor", "alarm_cause", "Alarm cause", device_class="enum", options=list(Cause), icon="mdi:alert", qos=1
        ),
        shown("sensor", "bed", "Bed", device_class="enum", options=list(Bed), icon="mdi:bed", qos=1),
        shown(
            "sensor", "pause", "Last pause", value_template="{{ value_json.seconds }}", force_update=True, **_SECONDS
        ),
        shown("binary_sensor", "armed", "Armed", icon="mdi:shield-check", qos=1),
        shown("binary_sensor", "apnea", "Apnea", device_class="problem", qos=1),
        shown("binary_sensor", "alarm", "Alarm", device_class="safety", qos=1),
        shown(
            "event",
            "event",
            "Event",
            event_types=list(EventKind),
            value_template="{{ dict(value_json, event_type=value_json.event) | tojson }}",
            qos=1,
        ),
    ]


def _night(topics: Topics) -> list[Entity]:
    summary = {"state_topic": topics[SUMMARY], "qos": 1}
    whole = {
        "name": "Summary",
        "device_class": "timestamp",
        "value_template": "{{ value_json.end }}",
        "json_attributes_topic": topics[SUMMARY],
    }
    entities: list[Entity] = [("sensor", SUMMARY, summary | whole)]
    for key, name, options in SUMMARY_SENSORS:
        value = f"(value_json.{key} / 3600) | round(3)" if options is _HOURS else f"value_json.get('{key}')"
        entities.append(("sensor", key, summary | options | {"name": name, "value_template": f"{{{{ {value} }}}}"}))
    return entities


def _controls(topics: Topics) -> list[Entity]:
    command = {"command_topic": topics["command"], "qos": 1}
    switch = {"state_topic": topics["monitoring"], "state_on": "ON", "state_off": "OFF", "icon": "mdi:cctv"}
    return [
        (
            "switch",
            "monitoring",
            {"name": "Monitoring", "payload_on": "resume", "payload_off": "pause"} | switch | command,
        ),
        (
            "button",
            "acknowledge",
            {"name": "Acknowledge", "payload_press": "acknowledge", "icon": "mdi:check"} | command,
        ),
        ("button", "away", {"name": "Picked up", "payload_press": "away", "icon": "mdi:bed-empty"} | command),
        ("button", "test", {"name": "Test", "payload_press": "test", "icon": "mdi:bell-ring"} | command),
        ("button", "send_summary", {"name": "Send summary", "payload_press": SUMMARY, "icon": "mdi:text"} | command),
    ]


def _diagnostics(topics: Topics) -> list[Entity]:
    health = {"state_topic": topics["health"], "entity_category": "diagnostic", "expire_after": HEALTH_EXPIRES_SECONDS}
    entities: list[Entity] = []
    for key, name, unit, device_class in HEALTH_SENSORS:
        options = {"name": name, "value_template": f"{{{{ value_json.{key} }}}}", "state_class": "measurement"}
        kind = {"unit_of_measurement": unit, "device_class": device_class}
        entities.append(("sensor", key, health | options | {option: text for option, text in kind.items() if text}))
    for key, name in HEALTH_PROBLEMS:
        template = f"{{{{ 'ON' if value_json.{key} else 'OFF' }}}}"
        entities.append(
            ("binary_sensor", key, health | {"name": name, "value_template": template, "device_class": "problem"})
        )
    stream = {
        "name": "Stream fault",
        "value_template": "{{ value_json.get('stream_fault') or 'none' }}",
        "device_class": "enum",
        "options": ["none", *StreamFault],
        "icon": "mdi:cctv",
    }
    undrawn = {
        "name": "Bed not drawn",
        "value_template": "{{ 'OFF' if value_json.bed_drawn else 'ON' }}",
        "device_class": "problem",
    }
    return [*entities, ("sensor", "stream_fault", health | stream), ("binary_sensor", "bed_drawn", health | undrawn)]
