"""A real Home Assistant inside this process, with the blueprint installed. Only the phones are stand-ins."""

import asyncio
import logging
import shutil
import time
from pathlib import Path
from uuid import uuid4

from homeassistant import bootstrap, config_entries, core, loader
from homeassistant.auth import auth_manager_from_config
from homeassistant.helpers import device_registry, entity_registry
from homeassistant.setup import async_setup_component
from homeassistant.util import slugify

DEPLOY = Path(__file__).parents[2] / "deploy" / "home-assistant"


async def until(condition, what, seconds=60):
    began = time.monotonic()
    while not condition():
        if time.monotonic() - began > seconds:
            raise AssertionError(f"not within {seconds} s: {what}")
        await asyncio.sleep(0.05)
    print(f"ok ({time.monotonic() - began:4.1f} s)  {what}", flush=True)


class Complaints(logging.Handler):
    def __init__(self):
        super().__init__(logging.WARNING)
        self.lines = []

    def emit(self, record):
        if "mobile_app_lost_phone" not in (line := f"{record.name}: {self.format(record)}"):
            self.lines.append(line)


class Rig:
    def __init__(self, directory):
        self.hass = core.HomeAssistant(str(directory))
        self.notifications, self.android, self.cleared = [], [], []
        self.complaints = Complaints()
        # Loaded ahead, as in a hub with other MQTT devices. When any device makes this release load several
        # platforms at once, it logs a warning about its own async_forward_entry_setups.
        platforms = "{sensor: [], binary_sensor: [], event: [], switch: [], button: []}"
        (directory / "configuration.yaml").write_text(f"mqtt: {platforms}")
        blueprints = directory / "blueprints" / "automation" / "breathcam"
        blueprints.mkdir(parents=True)
        shutil.copy(DEPLOY / "blueprint.yaml", blueprints)

    async def start(self):
        hass = self.hass
        hass.config.skip_pip = True
        loader.async_setup(hass)
        hass.config_entries = config_entries.ConfigEntries(hass, {})
        await bootstrap.async_load_base_functionality(hass)
        hass.auth = await auth_manager_from_config(hass, [], [])
        for name in ("homeassistant", "persistent_notification"):
            assert await async_setup_component(hass, name, {})
        assert await async_setup_component(hass, "http", {"http": {"server_host": "127.0.0.1"}})
        assert await async_setup_component(hass, "network", {})
        # From here on: the warnings before are about this bare installation and its empty network.
        logging.getLogger().addHandler(self.complaints)
        flow = await hass.config_entries.flow.async_init("mqtt", context={"source": "user"})
        answers = {"broker": "127.0.0.1", "port": 1883}
        if "other_settings" in flow["data_schema"].schema:
            answers["other_settings"] = {"set_client_cert": False, "set_ca_cert": "off", "transport": "tcp"}
        self._entry = (await hass.config_entries.flow.async_configure(flow["flow_id"], answers))["result"].entry_id
        self.phones = [
            self.add_phone("Lost Phone", "Apple", None),
            self.add_phone("Sam's Phone", "Apple", self.notifications),
            self.add_phone("Pixel", "Google", self.android),
        ]

    def add_phone(self, name, manufacturer, inbox):
        """As the mobile_app integration does it: a later phone takes over the notify service of its name."""
        phone = device_registry.async_get(self.hass).async_get_or_create(
            config_entry_id=self._entry, identifiers={("mobile_app", uuid4().hex)}, name=name, manufacturer=manufacturer
        )

        @core.callback
        def receive(call):
            if call.data["message"] == "clear_notification":
                self.cleared.append((name, call.data["data"]["tag"]))
            else:
                inbox.append(call.data)

        if inbox is not None:
            self.hass.services.async_register("notify", slugify(f"mobile_app_{name}"), receive)
        return phone.id

    def add_namesakes(self, inbox, own_inbox):
        """Two phones of one name. Newer releases give each a notify entity."""
        phones = [self.add_phone("iPhone", "Apple", inbox) for _ in range(2)]
        for phone in phones:
            entity_registry.async_get(self.hass).async_get_or_create("notify", "mobile_app", phone, device_id=phone)
        self.hass.services.async_register("notify", "send_message", lambda call: own_inbox.append(call.data))
        return phones

    async def install_blueprint(self, *automations):
        uses = [{"use_blueprint": {"path": "breathcam/blueprint.yaml", "input": inputs}} for inputs in automations]
        assert await async_setup_component(self.hass, "automation", {"automation": uses})

    def tap(self, notification, title):
        (action,) = (button["action"] for button in notification["data"]["actions"] if button["title"] == title)
        self.hass.bus.async_fire("mobile_app_notification_action", {"action": action})

    def state(self, entity_id):
        return (state := self.hass.states.get(entity_id)) and state.state

    async def call(self, action, entity_id):
        await self.hass.services.async_call(entity_id.split(".")[0], action, {"entity_id": entity_id}, blocking=True)

    async def expect_notification(self, words, *, critical, seconds=60):
        """The next notification must be this one."""
        await until(
            lambda: self.notifications, f"{'critical' if critical else 'ordinary'} notification: {words}", seconds
        )
        notification = self.notifications.pop(0)
        assert words in notification["message"], notification
        data = notification["data"]
        assert data["push"]["interruption-level"] == ("critical" if critical else "time-sensitive"), notification
        assert (data["ttl"], data["priority"], "channel" in data) == (0, "high", critical), notification
        assert 0 < len(data["tag"]) <= 64, notification  # the most that Apple takes
        return notification

    async def expect_cleared(self, notification):
        """It alone, and once, on each of the main automation's phones."""
        phones = {"Sam's Phone", "Pixel"}
        await until(lambda: phones <= {name for name, _ in self.cleared}, "the alarm's notification is cleared")
        assert [tag for name, tag in self.cleared if name in phones] == [notification["data"]["tag"]] * 2, self.cleared
        await asyncio.sleep(0.5)
        self.cleared.clear()
