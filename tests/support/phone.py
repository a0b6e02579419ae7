"""Headless Chromium as a phone with a touch screen. It can reach nothing but the loopback address."""

import json
import os
import shutil

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By

from tests.support.broker import wait_until

UPRIGHT = (390, 844)
FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--disable-dev-shm-usage",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)
# Scrolls to the element and returns its bounds, if a finger would reach it there. From then on, `window.touched` tells
# for each kind of event whether it came to that element, in that place.
AIM = """
const [selector, across, down] = arguments;
const bounds = () => document.querySelector(selector)?.getBoundingClientRect().toJSON();
document.querySelector(selector)?.scrollIntoView({ block: "nearest" });
const box = bounds();
const under = box && document.elementFromPoint(box.x + across * box.width, box.y + down * box.height);
if (!under?.closest(selector) || under.closest(":disabled")) return null;
const touched = (window.touched = {});
for (const kind of ["pointerdown", "click"]) {
  const inPlace = () => kind !== "pointerdown" || JSON.stringify(bounds()) === JSON.stringify(box);
  const note = ({ target }) => (touched[kind] = Boolean(target.closest(selector)) && inPlace());
  addEventListener(kind, note, { capture: true, once: true });
}
return { ...box, button: Boolean(under.closest("button")) };
"""


class Phone:
    def __init__(self, profile):
        browser, driver = shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which("chromedriver")
        if not (browser and driver):
            pytest.skip("needs chromium and chromium-driver")
        options = webdriver.ChromeOptions()
        options.binary_location = browser
        for flag in (*FLAGS, f"--user-data-dir={profile}", *(["--no-sandbox"] if os.geteuid() == 0 else [])):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        # With the driver named, Selenium downloads nothing.
        self.driver = webdriver.Chrome(options, webdriver.ChromeService(driver))
        self.driver.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": True})
        self.resize(*UPRIGHT)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.driver.quit()

    def resize(self, width, height):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 2, "mobile": True}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def visit(self, link):
        """Also forgets the requests and errors so far."""
        self.driver.get("about:blank")
        self.requests(), self.errors()
        self.driver.get(link)

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def text(self, selector="body"):
        """What can be read there."""
        return self.run("return document.querySelector(arguments[0]).innerText", selector)

    def wait_for(self, words, selector="body"):
        wait_until(lambda: words in self.text(selector), lambda: f"{words!r} in:\n{self.text()}")

    def count(self, selector):
        return len(self.driver.find_elements(By.CSS_SELECTOR, selector))

    def bounds(self, selector):
        return self.run("return document.querySelector(arguments[0]).getBoundingClientRect().toJSON()", selector)

    def tap(self, selector):
        """Returns once the page has taken it. Fails if it missed."""
        box = self._aim(selector, 0.5, 0.5)
        self._touch("touchStart", _point(box, 0.5, 0.5))
        self._touch("touchEnd")
        self._confirm(selector, "pointerdown", *["click"] * box["button"])

    def drag(self, selector, start, end):
        """Between two points, given in fractions of the element. Fails if it missed."""
        box = self._aim(selector, *start)
        self._touch("touchStart", _point(box, *start))
        for fractions in np.linspace(start, end, 5)[1:].tolist():
            self._touch("touchMove", _point(box, *fractions))
        self._touch("touchEnd")
        self._confirm(selector, "pointerdown")

    def requests(self):
        """The addresses that the page has asked for since the last call."""
        events = (json.loads(entry["message"])["message"] for entry in self.driver.get_log("performance"))
        return [event["params"]["request"]["url"] for event in events if event["method"] == "Network.requestWillBeSent"]

    def errors(self):
        """What the console has called an error since the last call."""
        return [entry["message"] for entry in self.driver.get_log("browser") if entry["level"] == "SEVERE"]

    def _aim(self, selector, across, down):
        return wait_until(lambda: self.run(AIM, selector, across, down), f"{selector} to be within reach")

    def _confirm(self, selector, *kinds):
        for kind in kinds:
            wait_until(lambda kind=kind: kind in self.run("return touched"), f"the {kind} on {selector}")
            assert self.run("return touched")[kind], f"{selector} has moved from under the finger"

    def _touch(self, kind, *points):
        self.driver.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})


def _point(box, across, down):
    return {"x": box["x"] + across * box["width"], "y": box["y"] + down * box["height"]}
