"""Every key of the config, with its range. The defaults are in schema.py."""

from difflib import get_close_matches

from breathcam.config.values import (
    BROKER,
    FINGERPRINT,
    PATH,
    REGION,
    REGIONS,
    ROOMS,
    SOURCE,
    SWITCH,
    TIME,
    Kind,
    choice,
    number,
    text,
)
from breathcam.estimators import ESTIMATORS
from breathcam.profiles import PROFILES

FORMAT_VERSION = 1
DAY_SECONDS = 86400

_TOPIC = text("topic levels of letters, digits, _, . and -, joined by /", r"(?=.{1,100}$)[\w.-]+(/[\w.-]+)*")
_GPIO = number(0, 27, whole=True)
_RATE = number(5, 90)

KEYS: dict[str, Kind] = {
    "version": choice([FORMAT_VERSION]),
    "name": text("text of 1 to 100 characters", r".{1,100}"),
    "profile": choice(PROFILES),
    "estimator": choice(ESTIMATORS),
    "roi": REGION,
    "ignore": REGIONS,
    "state_dir": PATH,
    "save_state": SWITCH,
    "camera.source": SOURCE,
    "camera.fps": number(4, 60),  # 90 breaths/min needs more than 3 frames a second
    "camera.rotation": choice([0, 90, 180, 270]),
    "camera.crop": REGION,
    "camera.noir": SWITCH,
    "camera.ca_file": PATH,
    "camera.fingerprint": FINGERPRINT,
    "timing.apnea_seconds": number(3, 120),
    "timing.reacquire_seconds": number(1, 600),
    "timing.restless_seconds": number(1, 3600),
    "timing.blind_seconds": number(1, 120),
    "timing.start_seconds": number(0, 120),
    "timing.pause_seconds": number(0, 7 * DAY_SECONDS),
    "mqtt.broker": BROKER,
    "mqtt.password_file": PATH,
    "mqtt.prefix": _TOPIC,
    "mqtt.ca_file": PATH,
    "mqtt.cert_file": PATH,
    "mqtt.key_file": PATH,
    "mqtt.discovery": SWITCH,
    "mqtt.discovery_prefix": _TOPIC,
    "aim.address": text("an IP address or host name of this machine", r"[\w.:%-]{1,253}"),
    "aim.port": number(0, 65535, whole=True),
    "aim.minutes": number(0.01, 240),
    "black_box.keep": number(0, 100, whole=True),
    "sounder.gpio": _GPIO,
    "sounder.button_gpio": _GPIO,
    "sounder.device": text("an ALSA name of up to 200 characters", r".{1,200}"),
    "alerts.rate_above": _RATE,
    "alerts.rate_below": _RATE,
    "alerts.for_seconds": number(10, 3600),
    "summary.at": TIME,
    "listen.rooms": ROOMS,
}
SECTIONS = tuple(dict.fromkeys(key.partition(".")[0] for key in KEYS if "." in key))

# What other MQTT programs have keys for.
_PARTS_OF_BROKER = {f"mqtt.{part}" for part in ("host", "port", "server", "url", "user", "username", "tls")}


def nearest_key(unknown: str) -> str:
    """The known key that was most likely meant, also when it stands in the wrong section."""
    if unknown in _PARTS_OF_BROKER:
        return "mqtt.broker"
    section, _, name = unknown.rpartition(".")
    # Of two sections with the same name in them, the writer's own comes last, and wins.
    by_name = {key.rpartition(".")[2]: key for key in sorted(KEYS, key=lambda key: key.startswith(f"{section}."))}
    if close := get_close_matches(name, by_name, n=1, cutoff=0.65):
        return by_name[close[0]]
    return get_close_matches(unknown, KEYS, n=1, cutoff=0)[0]
