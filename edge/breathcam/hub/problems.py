"""Why a broker cannot be reached, in words that say what to do."""

import socket
import ssl
from collections.abc import Mapping

from paho.mqtt.reasoncodes import ReasonCode

from breathcam.config.schema import Broker
from breathcam.errors import BreathcamError
from breathcam.hub.limits import LARGEST_INCOMING, Limits

# MQTT 5 reason codes. paho maps the refusals of MQTT 3.1.1 onto them.
NO_SUBSCRIBERS, UNSUPPORTED_VERSION = 16, 132
BAD_LOGIN = (134, 135)
# OpenSSL's X509_V_ERR codes.
OUTSIDE_VALIDITY = (9, 10)
WRONG_NAME = (62, 64)


class BrokerError(BreathcamError):
    """A connection could not be made, or has ended."""


def address(broker: Broker) -> str:
    return f"[{broker.host}]:{broker.port}" if ":" in broker.host else f"{broker.host}:{broker.port}"


def explain_error(broker: Broker, error: Exception) -> str:
    """For a failure before the broker could answer."""
    where = address(broker)
    match error:
        case socket.gaierror() | UnicodeError():
            return f"Unknown host {broker.host}: check the broker's name and the network, or give its IP address"
        case ConnectionRefusedError():
            return f"Connection refused by {where}: start the broker, and check that it listens there"
        case TimeoutError():
            return f"No answer from the broker at {where}: check its address, the network and any firewall"
        case ssl.SSLCertVerificationError() if error.verify_code in OUTSIDE_VALIDITY:
            return f"The certificate of {where} has expired or is not yet valid: renew it, or set this machine's clock"
        case ssl.SSLCertVerificationError() if error.verify_code in WRONG_NAME:
            return f"The certificate of {where} is for another name: address the broker by the name in its certificate"
        case ssl.SSLCertVerificationError():
            return f"The certificate of {where} is not trusted: set mqtt.ca_file to the authority that signed it"
        case ssl.SSLError() | ConnectionError():
            return explain_hang_up(broker)
    reason = getattr(error, "strerror", None) or error
    return f"Cannot reach the broker at {where} ({reason}): check the network and the broker's address"


def explain_failure(error: Exception) -> str:
    """paho raises all sorts on a malformed packet."""
    if isinstance(error, BreathcamError):
        return str(error)
    return f"The link to the broker failed ({type(error).__name__}): check that it speaks MQTT"


def explain_hang_up(broker: Broker) -> str:
    if broker.tls:
        return (
            f"The broker at {address(broker)} broke off the TLS connection: use mqtt:// if that port has no TLS, "
            "or set mqtt.cert_file and mqtt.key_file to a client certificate that it accepts"
        )
    return f"{address(broker)} hung up without an MQTT answer: check the port, and use mqtts:// if it needs TLS"


def explain_refusal(broker: Broker, reason: ReasonCode) -> str:
    where = address(broker)
    if reason.value not in BAD_LOGIN:
        return f"The broker at {where} turned the monitor away ({reason}): look in the broker's log"
    if broker.username is None:
        return f"The broker at {where} needs a user name and password: use mqtt://USER@HOST and mqtt.password_file"
    return f"The broker at {where} rejected the user name or password: check them, and mqtt.password_file"


def explain_refused(topics: str) -> str:
    return f"The broker refuses the monitor's messages: let its user read and write {topics}"


def explain_limits(limits: Limits, announcements: Mapping[str, str]) -> str | None:
    """None if the monitor can do its work within them."""
    if not limits.retains:
        return "The broker keeps no retained messages, so a hub that restarts misses an alarm: allow them"
    if not all(limits.fits(*message) for message in announcements.items()):
        return f"The broker takes packets of only {limits.packet_bytes} bytes: allow {LARGEST_INCOMING}"
    return None
