import json
import re
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from breathcam.hub.discovery import announcements
from breathcam.hub.topics import Status, Topics


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.text(min_size=1))
def test_no_name_changes_the_shape_of_a_topic(name):
    topics = Topics("home/breathcam", name)
    assert re.fullmatch(r"home/breathcam/[\w-]+/alarm", topics["alarm"], re.ASCII)
    for topic, payload in announcements(topics, name, "homeassistant").items():
        assert re.fullmatch(r"homeassistant/\w+/[\w-]+/\w+/config", topic, re.ASCII)
        assert json.loads(payload)["device"]["name"] == name


def test_every_value_has_an_entity_and_those_not_retained_expire():
    topics = Topics("breathcam", "nursery")
    entities = [json.loads(payload) for payload in announcements(topics, "Nursery", "homeassistant").values()]
    by_topic = {entity.get("state_topic"): entity for entity in entities}
    assert all("expire_after" in by_topic[topics[name]] for name in (*Status().expiring_values(), "health"))
    assert all("expire_after" not in by_topic[topics[name]] for name in (*Status().retained_values(), "event"))
    assert {entity["availability_topic"] for entity in entities} == {"breathcam/nursery/availability"}


def test_rooms_and_prefixes_share_no_entity():
    ids = [
        json.loads(payload)["unique_id"]
        for topics in (Topics("breathcam", "a"), Topics("breathcam", "b"), Topics("upstairs", "a"))
        for payload in announcements(topics, "Same name", "homeassistant").values()
    ]
    assert len(set(ids)) == len(ids)


def test_the_hub_and_the_blueprint_know_every_stream_fault():
    entities = announcements(Topics("breathcam", "nursery"), "Nursery", "homeassistant")
    entity = json.loads(entities["homeassistant/sensor/breathcam_nursery/stream_fault/config"])
    assert entity["options"] == ["none", "behind", "damaged", "repeats"]
    blueprint = (Path(__file__).parents[2] / "deploy/home-assistant/blueprint.yaml").read_text()
    assert f"select('is_state', {entity['options'][1:]})" in blueprint
    assert all(f"\n    {word}: The camera" in blueprint for word in entity["options"][1:])
