"""The TOML config."""

from breathcam.config.broker import parse_broker
from breathcam.config.load import load_config
from breathcam.config.schema import AimConfig, Broker, CameraConfig, Config, MqttConfig
from breathcam.config.values import room_slug

__all__ = ["AimConfig", "Broker", "CameraConfig", "Config", "MqttConfig", "load_config", "parse_broker", "room_slug"]
