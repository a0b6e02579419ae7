"""Home Assistant's MQTT discovery: one device a room, one message an entity."""

import json
from importlib import metadata

from breathcam.hub.topics import Cause, Topics
from breathcam.monitor.lines import EventKind, State

# Each lets a repeat or two go missing before the hub stops showing the value.
VALUE_EXPIRES_SECONDS = 25
HEALTH_EXPIRES_SECONDS = 95

Entity = tuple[str, str, dict[str, object]]  # platform, key, options

# key in `health`, name, unit, device class
HEALTH_SENSORS = (
    ("fps", "Frame rate", "fps", None),
    ("frame_ms", "Frame time", "ms", "duration"),
    ("dropped", "Dropped frames", None, None),
    ("cpu_percent", "Processor load", "%", None),
    ("temperature_c", "Temperature", "°C", "temperature"),
)
HEALTH_PROBLEMS = (
    ("overloaded", "Overloaded"),
    ("storage_fault", "Storage fault"),
    ("sounder_fault", "Sounder fault"),
    ("unfit_for_alarms", "Unfit for alarms"),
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
        for platform, key, options in _values(topics) + _controls(topics) + _diagnostics(topics)
    }


def _values(topics: Topics) -> list[Entity]:
    def shown(platform: str, key: str, name: str, **options: object) -> Entity:
        return platform, key, {"name": name, "state_topic": topics[key], **options}

    return [
        shown(
            "sensor",
            "rate",
            "Breathing rate",
            unit_of_measurement="breaths/min",
            state_class="measurement",
            icon="mdi:lungs",
            expire_after=VALUE_EXPIRES_SECONDS,
        ),
        shown(
            "sensor",
            "state",
            "State",
            device_class="enum",
            options=list(State),
            icon="mdi:sleep",
            expire_after=VALUE_EXPIRES_SECONDS,
        ),
        shown(
            "sensor", "alarm_cause", "Alarm cause", device_class="enum", options=list(Cause), icon="mdi:alert", qos=1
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
        ("button", "test", {"name": "Test", "payload_press": "test", "icon": "mdi:bell-ring"} | command),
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
    return entities
