"""The link to print. The machine's addresses are read from the kernel: no packet is sent, and no name looked up."""

from ipaddress import IPv4Address

import cv2
import ifaddr
import numpy as np

EVERYWHERE = ("0.0.0.0", "::")
LOOPBACK = "127.0.0.1"
# Modules of white that a reader needs around a QR code.
QUIET_ZONE = 4
BLACK_ON_WHITE, PLAIN = "\x1b[30;107m", "\x1b[0m"


def links(address: str, port: int, token: str) -> list[str]:
    """The one that a phone is most likely to reach comes first."""
    hosts = (own_addresses() or [LOOPBACK]) if address in EVERYWHERE else [address]
    return [f"http://{f'[{host}]' if ':' in host else host}:{port}/{token}/" for host in hosts]


def own_addresses() -> list[str]:
    """In the kernel's order, which has the hardware before bridges and tunnels. A self-assigned one comes last."""
    found = [IPv4Address(ip.ip) for adapter in ifaddr.get_adapters() for ip in adapter.ips if ip.is_IPv4]
    return [str(each) for each in sorted(found, key=lambda each: each.is_link_local) if not each.is_loopback]


def qr_code(text: str) -> str:
    """For a terminal, two rows to a line. The colours are set, since not every phone reads white on black."""
    dark = np.asarray(cv2.QRCodeEncoder.create().encode(text)) == 0
    dark = dark[np.ix_(*(np.arange(used.min(), used.max() + 1) for used in np.nonzero(dark)))]
    dark = np.pad(dark, ((QUIET_ZONE, QUIET_ZONE + 1), (QUIET_ZONE, QUIET_ZONE)))  # a code has an odd size
    lines = ("".join(" ▀▄█"[cell] for cell in row) for row in dark[::2] + 2 * dark[1::2])
    return "\n".join(f"{BLACK_ON_WHITE}{line}{PLAIN}" for line in lines)
