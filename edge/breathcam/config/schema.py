"""The config's keys and defaults."""

from dataclasses import dataclass, field
from datetime import time
from pathlib import Path

from breathcam.frame import Region
from breathcam.monitor.settings import Settings, Timing


@dataclass(frozen=True, slots=True)
class CameraConfig:
    source: str = field(default="picamera", repr=False)  # a stream's URL may hold a password
    fps: float = 10
    rotation: int = 0
    crop: Region | None = None
    noir: bool = False
    ca_file: Path | None = None
    fingerprint: str | None = None  # SHA-256 of the camera's certificate, in lower-case hex


@dataclass(frozen=True, slots=True)
class Broker:
    host: str = "localhost"
    port: int = 1883
    tls: bool = False
    username: str | None = None
    password: str | None = field(default=None, repr=False)


@dataclass(frozen=True, slots=True)
class MqttConfig:
    broker: Broker = Broker()
    prefix: str = "breathcam"
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    discovery: bool = True
    discovery_prefix: str = "homeassistant"


@dataclass(frozen=True, slots=True)
class AimConfig:
    address: str = "0.0.0.0"
    port: int = 8480
    minutes: float = 15


@dataclass(frozen=True, slots=True)
class BlackBoxConfig:
    keep: int = 0


@dataclass(frozen=True, slots=True)
class SounderConfig:
    gpio: int | None = None
    button_gpio: int | None = None
    device: str | None = None


@dataclass(frozen=True, slots=True)
class AlertsConfig:
    rate_above: float | None = None
    rate_below: float | None = None
    for_seconds: float = 120


@dataclass(frozen=True, slots=True)
class SummaryConfig:
    at: time = time(7)


@dataclass(frozen=True, slots=True)
class ListenConfig:
    rooms: tuple[str, ...] = ()  # none means all


@dataclass(frozen=True, slots=True)
class Config:
    room: str = "monitor"
    name: str = "monitor"
    profile: str = "infant"
    estimator: str = "pyramid"
    roi: Region | None = None
    ignore: tuple[Region, ...] = ()
    state_dir: Path | None = None
    camera: CameraConfig = CameraConfig()
    timing: Timing = Timing(start_seconds=20)
    mqtt: MqttConfig = MqttConfig()
    aim: AimConfig = AimConfig()
    black_box: BlackBoxConfig = BlackBoxConfig()
    sounder: SounderConfig = SounderConfig()
    save_state: bool = True
    alerts: AlertsConfig = AlertsConfig()
    summary: SummaryConfig = SummaryConfig()
    listen: ListenConfig = ListenConfig()

    @property
    def settings(self) -> Settings:
        return Settings(self.profile, self.estimator, self.roi, self.ignore, self.timing)
