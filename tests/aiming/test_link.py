import re

import cv2
import ifaddr
import numpy as np

from breathcam.aiming import link


def test_a_link_names_an_address_that_a_phone_can_use(monkeypatch):
    assert link.links("::1", 8480, "T") == ["http://[::1]:8480/T/"]
    own = {"lo": "127.0.0.1", "eth0": "169.254.3.4", "wlan0": "192.0.2.7", "wg0": ("2001:db8::1", 0, 0)}
    adapters = [ifaddr.Adapter(name, name, [ifaddr.IP(ip, 24, name)]) for name, ip in own.items()]
    monkeypatch.setattr(ifaddr, "get_adapters", lambda: adapters)
    assert link.links("0.0.0.0", 8480, "T") == ["http://192.0.2.7:8480/T/", "http://169.254.3.4:8480/T/"]
    del adapters[1:]
    assert link.links("0.0.0.0", 8480, "T") == ["http://127.0.0.1:8480/T/"]


def test_the_printed_qr_code_reads_as_the_link():
    text = "http://192.0.2.107:8480/Zx3-kq_0aB9cD8eF7gH6iQ/"
    lines = re.sub(r"\x1b\[[\d;]*m", "", link.qr_code(text)).splitlines()
    light = [[letter not in dark for letter in line] for line in lines for dark in ("▀█", "▄█")]
    picture = np.kron(light, np.full((8, 8), 255)).astype(np.uint8)
    assert cv2.QRCodeDetector().detectAndDecode(picture)[0] == text
    assert len(lines[0]) <= 80
