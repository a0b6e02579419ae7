"""A night in Home Assistant. Started by home_assistant.sh, with the folder that holds the sleeper's video."""

import asyncio
import json
import re
import subprocess
import sys
from datetime import timedelta
from pathlib import Path

from home_assistant_rig import DEPLOY, Rig, until
from homeassistant.components import mqtt
from homeassistant.helpers import device_registry, entity_registry
from homeassistant.helpers.template import Template
from homeassistant.util import dt
from homeassistant.util.yaml import load_yaml

ROOM = "lea_s_room"
RATE, STATE, CAUSE = (f"sensor.{ROOM}_{name}" for name in ("breathing_rate", "state", "alarm_cause"))
ARMED, APNEA, ALARM = (f"binary_sensor.{ROOM}_{name}" for name in ("armed", "apnea", "alarm"))
EVENT, SWITCH = f"event.{ROOM}_event", f"switch.{ROOM}_monitoring"
SUMMARY, MOVEMENT = f"sensor.{ROOM}_summary", f"sensor.{ROOM}_movement"
TWO_CHESTS = f"binary_sensor.{ROOM}_two_chests_in_view"
STREAM = f"sensor.{ROOM}_stream_fault"
BED, UNDRAWN = f"sensor.{ROOM}_bed", f"binary_sensor.{ROOM}_bed_not_drawn"
ENTITY_COUNT = 39
PROBLEMS = "overloaded", "storage_fault", "sounder_fault", "unfit_for_alarms", "two_chests"
BEDTIME_IN = timedelta(seconds=4)


class Night:
    def __init__(self, work):
        self.work, self.rig = work, Rig(work)
        self.broker = self.service = None
        self.namesakes_inbox, self.namesakes_own_inbox, self.impatient_inbox = [], [], []
        self.morning_inbox, self.curious_inbox = [], []
        (work / "mosquitto.conf").write_text("listener 1883 127.0.0.1\nallow_anonymous true\nlog_dest none\n")
        (work / "nursery.toml").write_text('name = "Léa\'s room"\n')

    def start_broker(self):
        self.broker = subprocess.Popen(["mosquitto", "-c", self.work / "mosquitto.conf"])

    def start_service(self, source="sleeper.avi"):
        options = ["--source", source, "--broker", "mqtt://127.0.0.1", "--state-dir", "state"]
        self.service = subprocess.Popen(["breathcam", "run", "--config", "nursery.toml", *options], cwd=self.work)

    def kill(self, *processes):
        for process in filter(None, processes):
            process.kill()
            process.wait()

    def entities(self):
        return list(entity_registry.async_get(self.rig.hass).entities.get_entries_for_device_id(self.device.id))

    async def shows(self, entity_id, state, seconds=60):
        await until(lambda: self.rig.state(entity_id) == state, f"{entity_id} is {state}", seconds)

    async def discovery(self):
        rig = self.rig
        self.start_broker()
        await asyncio.sleep(1)
        await rig.start()
        self.start_service()
        await self.shows(ARMED, "off")
        self.device = device_registry.async_get(rig.hass).async_get(
            entity_registry.async_get(rig.hass).async_get(ARMED).device_id
        )
        await until(lambda: len(self.entities()) == ENTITY_COUNT, f"{self.device.name} has {ENTITY_COUNT} entities")
        card = (DEPLOY / "card.yaml").read_text()
        on_card = set(re.findall(r"\w+\.nursery_\w+", card))
        assert on_card
        assert {name.replace("nursery", ROOM) for name in on_card} <= {entity.entity_id for entity in self.entities()}
        listed = re.search(r"state_filter: \[(.*?)\]", card)[1].split(", ")
        assert {"none", *listed} == {"unavailable", *rig.hass.states.get(CAUSE).attributes["options"]}
        bedtime = (dt.now() + BEDTIME_IN).strftime("%H:%M:%S")
        sensors = {"cause_sensor": CAUSE, "state_sensor": STATE, "armed_sensor": ARMED, "event_entity": EVENT}
        released_inputs = {"keep_ringing": True, "offline_seconds": 15, "remind": True, "bedtime": bedtime}
        namesakes = rig.add_namesakes(self.namesakes_inbox, self.namesakes_own_inbox)
        await rig.install_blueprint(
            sensors | released_inputs | {"phones": rig.phones},
            sensors | {"phones": namesakes},
            sensors | {"phones": [rig.add_phone("Tablet", "Apple", self.impatient_inbox)], "rearm_minutes": 0.6},
            sensors | {"phones": [rig.add_phone("Watch", "Apple", self.morning_inbox)], "summary_sensor": SUMMARY},
            sensors | {"phones": [rig.add_phone("Pad", "Apple", self.curious_inbox)], "confirm_armed": True},
        )
        await rig.hass.async_start()
        await rig.expect_notification("not armed", critical=False)
        await until(
            lambda: all(rig.state(entity.entity_id) != "unavailable" for entity in self.entities()), "all are available"
        )

    async def apnea(self):
        rig = self.rig
        await until(lambda: rig.state(RATE).isdigit() and abs(int(rig.state(RATE)) - 40) <= 2, "the rate is 40 ± 2")
        await until(lambda: self.curious_inbox, "arming is confirmed")
        assert self.curious_inbox[0]["message"].startswith("Armed.")
        assert self.curious_inbox[0]["data"]["push"]["interruption-level"] == "passive"
        assert (rig.state(BED), rig.state(UNDRAWN)) == ("occupied", "on")
        notification = await rig.expect_notification("No breathing seen", critical=True, seconds=90)
        self.alarm_notification = notification
        assert notification["title"] == "Léa's room"
        await until(lambda: len(rig.android) == 3, "Android has the reminder, the alarm, and speech")
        assert (rig.android[2]["message"], rig.android[2]["data"]["media_stream"]) == ("TTS", "alarm_stream_max")
        await until(
            lambda: len({str(message["entity_id"]) for message in self.namesakes_own_inbox}) == 2,
            "both phones of one name are told",
        )
        await until(lambda: self.namesakes_inbox, "one of them rings")
        assert "rename them" in self.namesakes_inbox[0]["message"]
        for entity_id, state in ((APNEA, "on"), (ALARM, "on"), (STATE, "apnea"), (RATE, "unknown")):
            await self.shows(entity_id, state)
        await until(lambda: rig.hass.states.get(EVENT).attributes["event_type"] == "apnea_start", "the event shows")
        assert not rig.cleared
        await self.shows(ALARM, "off")
        await rig.expect_cleared(notification)
        await rig.call("press", f"button.{ROOM}_test")
        test = await rig.expect_notification("This is a test", critical=True)
        assert "not drawn" in test["message"]
        assert abs(float(rig.state(f"sensor.{ROOM}_last_pause")) - 30) <= 4
        assert test["data"]["tag"] != notification["data"]["tag"]

    def summaries(self):
        return [message for message in self.morning_inbox if message["message"].startswith("Guarded for")]

    async def summary(self):
        rig = self.rig
        await self.shows(MOVEMENT, "0")
        await rig.call("press", f"button.{ROOM}_send_summary")
        await until(self.summaries, "the summary is sent")
        (sent,) = self.summaries()
        assert re.search(r"usually \d\d breaths a minute .* 1 pause .* 1 alarm and no movements.$", sent["message"]), (
            sent
        )
        assert ("push" in sent["data"], sent["data"]["priority"]) == (False, "high")
        for name, value, within in (
            ("alarms", 1, 0),
            ("periodic_breathing", 0, 0),
            ("longest_pause", 30, 4),
            ("usual_rate", 40, 2),
            ("guarded", 0.02, 0.01),
        ):
            assert abs(float(rig.state(f"sensor.{ROOM}_night_{name}")) - value) <= within, name
        card = load_yaml(DEPLOY / "card.yaml")["cards"]
        (content,) = (part["content"] for part in card if part["type"] == "markdown")
        shown = Template(content.replace("nursery", ROOM), rig.hass).async_render()
        assert re.search(r"movements.\n\n- \*\*\d\d:\d\d\*\* .* It rang for \d+ s, [^\n]*$", shown), shown
        print(shown)

    async def picked_up_and_paused(self):
        self.rig.tap(self.alarm_notification, "Picked up")
        for entity_id, state in ((ARMED, "off"), (SWITCH, "on"), (ARMED, "on")):  # the sleeper is still there
            await self.shows(entity_id, state)
        await self.rig.call("turn_off", SWITCH)
        for entity_id, state in ((STATE, "paused"), (SWITCH, "off"), (ARMED, "off")):
            await self.shows(entity_id, state)
        await self.rig.call("turn_on", SWITCH)
        await self.shows(ARMED, "on")

    async def report_problem(self, key=None, stream_fault=None):
        figures = dict.fromkeys(("fps", "frame_ms", "dropped", "cpu_percent", "temperature_c"), 0)
        health = figures | {problem: problem == key for problem in PROBLEMS} | {"stream_fault": stream_fault}
        health["bed_drawn"] = False
        await mqtt.async_publish(self.rig.hass, "breathcam/nursery/health", json.dumps(health))

    def warnings_of_two_chests(self):
        return [message for message in self.morning_inbox if "two chests" in message["message"]]

    async def two_chests_after_arming(self):
        assert not self.warnings_of_two_chests()
        await self.report_problem("two_chests")
        await self.rig.expect_notification("two chests", critical=False)
        await self.shows(TWO_CHESTS, "off")  # by the service's own next report
        await self.report_problem("two_chests")
        await self.shows(TWO_CHESTS, "on")
        await self.shows(TWO_CHESTS, "off")
        assert len(self.warnings_of_two_chests()) == 1, "it is said once for each arming"

    async def messages_that_would_take_long_to_earn(self):
        rig = self.rig
        long_ago = (dt.utcnow() - timedelta(hours=2)).isoformat()
        old = {"type": "event", "t": 75, "event": "apnea_start", "time": long_ago, "id": "old"}
        await mqtt.async_publish(rig.hass, "breathcam/nursery/event", json.dumps(old))
        await until(
            lambda: "breathcam_old" in rig.hass.data.get("persistent_notification", {}), "an old apnea is noted"
        )
        await mqtt.async_publish(rig.hass, "breathcam/nursery/alarm_cause", "restless")
        restless = await rig.expect_notification("Too restless", critical=False)  # so nothing rang for the old apnea
        await mqtt.async_publish(rig.hass, "breathcam/nursery/alarm_cause", "none")
        await rig.expect_cleared(restless)
        for alert, words in (("high", "above the limit"), ("low", "below the limit")):
            await mqtt.async_publish(rig.hass, "breathcam/nursery/rate_alert", alert)
            await rig.expect_notification(words, critical=False)
        await mqtt.async_publish(rig.hass, "breathcam/nursery/rate_alert", "none")
        recent = old | {"time": (dt.utcnow() - timedelta(seconds=10)).isoformat(), "id": "recent"}
        await mqtt.async_publish(rig.hass, "breathcam/nursery/event", json.dumps(recent))
        await rig.expect_notification("a moment ago", critical=True)

    async def stream_that_comes_and_goes(self):
        rig = self.rig
        await self.shows(STREAM, "none")
        for word, words in (("behind", "falling behind"), ("damaged", "arrives damaged"), ("repeats", "repeats its")):
            await self.report_problem(stream_fault=word)
            await rig.expect_notification(words, critical=False)
            await asyncio.sleep(1.5)
            for again in (None, word, None):
                await self.report_problem(stream_fault=again)
                await self.shows(STREAM, again or "none")
            await asyncio.sleep(0.5)
            assert not rig.notifications, "a fault that is soon back is no news"
            await mqtt.async_publish(rig.hass, "breathcam/nursery/availability", "offline")  # the service says `online`
            await asyncio.sleep(1.5)

    async def death(self):
        self.kill(self.service)
        await until(
            lambda: {self.rig.state(entity.entity_id) for entity in self.entities()} == {"unavailable"},
            "after kill -9 every entity is unavailable",
        )
        await self.rig.expect_notification("offline while armed", critical=True)
        assert self.rig.complaints.lines == [], self.rig.complaints.lines
        print("ok           Home Assistant logged no warning")

    async def death_without_a_will(self):
        self.start_service()
        await self.shows(STATE, "breathing")
        assert len(self.summaries()) == 1, "a restart does not send the summary again"
        await self.rig.call("press", f"button.{ROOM}_send_summary")
        await until(lambda: len(self.summaries()) == 2, "a second summary is sent")
        assert "1 alarm" in self.summaries()[1]["message"], "the night has outlived kill -9"
        self.kill(self.broker, self.service)
        self.start_broker()
        await self.rig.expect_notification("offline while armed", critical=True, seconds=90)

    async def alarm_that_nobody_answers(self):
        self.rig.notifications.clear()
        self.start_service("rtsp://127.0.0.1:8554/absent")
        await self.rig.expect_notification("no usable picture", critical=True)
        again = await self.rig.expect_notification("no usable picture", critical=True, seconds=100)
        assert not any("not armed" in message["message"] for message in self.impatient_inbox)
        self.kill(self.service)
        await self.shows(CAUSE, "unavailable")
        self.start_service("rtsp://127.0.0.1:8554/absent")
        await self.shows(CAUSE, "camera_fault")
        await asyncio.sleep(1)
        assert not self.rig.cleared, "neither an outage nor a restart ends an alarm"
        self.rig.tap(again, "Acknowledge")
        await self.shows(ALARM, "off")
        await self.rig.expect_cleared(again)
        self.rig.notifications.clear()
        self.curious_inbox.clear()
        self.kill(self.service)
        await self.rig.expect_notification("offline while armed", critical=True)
        self.start_service("rtsp://127.0.0.1:8554/absent")
        await until(lambda: "not armed" in self.impatient_inbox[-1]["message"], "it is said that it did not arm again")
        await self.shows(BED, "occupied")

    async def faults(self):
        for key, words in (("storage_fault", "cannot save its state"), ("sounder_fault", "own buzzer")):
            await self.report_problem(key)
            await self.rig.expect_notification(words, critical=False)

    async def alarm_that_comes_again_and_an_unguarded_bed(self):
        rig = self.rig
        again = await rig.expect_notification("Check now", critical=True, seconds=100)
        assert not any("breathing has been found" in message["message"] for message in self.curious_inbox)
        self.impatient_inbox.clear()
        rig.tap(again, "Picked up")
        await self.shows(BED, "empty")
        await rig.expect_cleared(again)
        await asyncio.sleep(40)
        assert not any("not armed" in message["message"] for message in self.impatient_inbox), "the bed is empty"
        await rig.call("turn_off", SWITCH)
        await self.shows(STATE, "paused")
        rig.notifications.clear()
        await rig.call("turn_on", SWITCH)  # anyone may have been put to bed meanwhile
        unguarded = await rig.expect_notification("Someone may be in the bed", critical=False, seconds=150)
        assert rig.state(ALARM) == "off"
        rig.tap(unguarded, "The bed is empty")
        await self.shows(BED, "empty")


async def main(work):
    night = Night(work)
    try:
        await night.discovery()
        await night.apnea()
        await night.summary()
        await night.picked_up_and_paused()
        await night.two_chests_after_arming()
        await night.messages_that_would_take_long_to_earn()
        await night.stream_that_comes_and_goes()
        await night.death()
        await night.death_without_a_will()
        await night.alarm_that_nobody_answers()
        await night.faults()
        await night.alarm_that_comes_again_and_an_unguarded_bed()
    except BaseException:
        print(*night.rig.complaints.lines, sep="\n", file=sys.stderr)
        raise
    finally:
        night.kill(night.service)
        await night.rig.hass.async_stop(force=True)
        night.kill(night.broker)


if __name__ == "__main__":
    asyncio.run(main(Path(sys.argv[1])))
