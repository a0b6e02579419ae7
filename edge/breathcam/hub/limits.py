"""What a broker allows, and what the monitor allows it."""

from dataclasses import dataclass

from paho.mqtt.properties import Properties

# Bytes. Nothing meant for the monitor is a tenth as long.
LARGEST_INCOMING = 4096
# Unconfirmed messages for a broker that states no limit.
USUAL_IN_FLIGHT = 10
# A packet's bytes beside its topic and payload, at the most.
PACKET_OVERHEAD = 10


@dataclass(frozen=True, slots=True)
class Limits:
    in_flight: int = USUAL_IN_FLIGHT
    qos: int = 1
    retains: bool = True
    packet_bytes: int | None = None
    keep_alive: int | None = None

    @staticmethod
    def stated(properties: Properties | None) -> "Limits":
        """From an MQTT 5 CONNACK. Its other limits are on what the monitor never uses, such as aliases."""
        return Limits(
            min(getattr(properties, "ReceiveMaximum", USUAL_IN_FLIGHT), USUAL_IN_FLIGHT),
            min(getattr(properties, "MaximumQoS", 1), 1),
            bool(getattr(properties, "RetainAvailable", True)),
            getattr(properties, "MaximumPacketSize", None),
            getattr(properties, "ServerKeepAlive", None),
        )

    def fits(self, topic: str, payload: str) -> bool:
        size = len(topic.encode()) + len(payload.encode()) + PACKET_OVERHEAD
        return self.packet_bytes is None or size <= self.packet_bytes
