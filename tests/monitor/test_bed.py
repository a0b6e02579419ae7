"""The bed's looks and visitors. Tiles and tracks are made up, so no refit can change any of this."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from breathcam.dsp.tiles import Grid
from breathcam.estimators.base import Sighting
from breathcam.frame import Region
from breathcam.measuring.measurement import Measurement
from breathcam.monitor import Command, Saved, Settings, Timing
from breathcam.monitor.bed import MOST_LOOKS, BedWatch
from breathcam.monitor.states import Evidence, StateTable
from tests.support.tiles import COLUMNS, GRID, ROWS

FPS = 5
BOX = Region(0.2, 0.2, 0.6, 0.6)


def patch(row, column, rows=1, columns=2):
    return (abs(ROWS - row) <= rows) & (abs(COLUMNS - column) <= columns)


def patchy(seed, depth):
    return np.exp(depth * np.random.default_rng(seed).standard_normal(GRID.count))


CHEST, BODY, NOWHERE = patch(7, 10, 0, 0), patch(7, 10), GRID.none()
LAMP = 1 + 0.6 * (COLUMNS % 7 < 3)


class Cot:
    """A sleeper who breathes in the middle of it, after the empty bed has been taught."""

    def __init__(self, taught=True, body=BODY, contrast=0.6, **settings):
        self.settings, self.sheet, self.light, self.contrast = Settings(**settings), patchy(0, 0.3), 1, contrast
        self.body, self.parent, self.t, self.events = NOWHERE, NOWHERE, 0, []
        self.start(Saved())
        if taught:
            self.command("away").lie(10)
        self.put(body).breathe()
        self.events.clear()

    def start(self, saved):
        self.table, self.bed = StateTable(Timing(), 20, saved), BedWatch(self.settings, saved.looks)
        self.bed.watch(GRID, self.settings)
        self.t, self.last_breath, self.tracked = 0, 0, False
        return self

    def restart(self):
        return self.start(replace(self.table.saved, looks=self.bed.looks))

    def command(self, word):
        self.table.command(Command(word))
        if not self.table.guarding:
            self.tracked = False
            self.bed.release()
        if word == "away":
            self.bed.teach(self.t)
        return self

    def lie(self, seconds, moved=NOWHERE, breathing=False, faint=False):
        light = (1000 * self.light * self.sheet * np.where(self.body, self.contrast, 1)).astype(np.int32)
        for _ in range(round(seconds * FPS)):
            self.t += 1 / FPS
            self.tracked = breathing or (self.tracked and not moved.any())
            self.last_breath = self.t if breathing else self.last_breath
            frame = Measurement(self.t, GRID, None, None, light, None, moved.astype(np.uint8) * 255, True, 100, 300)
            chests = [Sighting(0, CHEST, breathing=True, last_breath=self.t)] * breathing
            chests += [Sighting(1, self.parent, breathing=True, last_breath=self.t)] * bool(self.parent.any())
            signs = self.bed.see(
                frame, chests, breathing=breathing, chest=self.tracked or faint, empty=self.table.bed == "empty"
            )
            still_for, was_guarding = (self.t - self.last_breath) * self.tracked, self.table.guarding
            evidence = Evidence(True, not self.tracked, moved.any(), breathing, still_for, False, self.last_breath)
            self.events += [event.event for event in self.table.see(self.t, evidence, signs)]
            if was_guarding and not self.table.guarding:
                self.bed.release()
        return self

    def breathe(self):
        return self.lie(10, breathing=True)

    def put(self, body):
        """An arm comes from the top, and leaves the body there."""
        for rows in (1, 3, *[8] * 12, 3, 1):
            self.lie(1 / FPS, (rows >= ROWS) & (abs(COLUMNS - 10) <= 1) | (rows == 8) * (self.body | body))
        self.body = body
        return self

    def crawl_out(self):
        for column in np.arange(10, 24, 0.5):
            self.lie(1 / FPS, patch(7, column))
        self.body = NOWHERE
        return self

    def heard(self, seconds=40):
        self.lie(seconds)
        events, self.events = self.events, []
        return events


@pytest.mark.parametrize("roi", [None, BOX])
def test_a_lift_out_disarms_with_no_alarm_although_the_sheet_and_the_light_have_changed(roi):
    cot = Cot(roi=roi).put(NOWHERE)
    cot.light = patchy(1, 0.02) * np.exp(COLUMNS / 50 - ROWS / 80) * 0.6
    assert cot.heard(200) == ["bed_empty"]
    assert (cot.table.state, cot.table.armed, cot.table.bed) == ("searching", False, "empty")


def test_each_light_is_taught_once_and_outlives_a_restart():
    cot = Cot()
    cot.light = LAMP
    assert cot.put(NOWHERE).heard() == ["signal_lost"]
    assert cot.command("away").heard() == []
    assert cot.restart().heard(200) == []
    for cot.light in (1, LAMP):
        assert cot.put(BODY).breathe().put(NOWHERE).heard() == ["signal_found", "bed_empty"]


def test_it_rings_until_it_has_been_taught():
    assert Cot(taught=False).put(NOWHERE).heard() == ["signal_lost"]


@pytest.mark.parametrize(
    ("roi", "body"),
    [(None, BODY), (None, patch(7, 4)), (None, patch(7, 8, 0, 0)), (None, patch(7, 21)), (BOX, patch(7, 19))],
    ids=["tucked in", "moved", "covered but for the head", "at the picture's edge", "just outside the box"],
)
@pytest.mark.parametrize("light", [1, LAMP], ids=["", "lamp on"])
def test_a_sleeper_who_is_still_there_rings(roi, body, light):
    cot = Cot(roi=roi)
    cot.light = LAMP
    cot.put(NOWHERE).command("away").lie(10)
    cot.light = 1
    cot.put(BODY).breathe().heard(0)
    cot.light = light
    assert cot.put(patch(7, 14, 1, 5)).put(body).heard() == ["signal_lost"]


def test_less_passes_for_a_crease_where_the_sleeper_hardly_stands_out():
    for contrast, event in ((0.6, "bed_empty"), (0.88, "signal_lost")):
        cot = Cot(contrast=contrast).put(BODY)
        cot.contrast = 0.95
        assert cot.heard() == [event]


def test_a_cover_of_nearly_the_sheets_shade_is_too_wide_for_a_crease():
    cot = Cot().put(patch(7, 10, 3, 3))
    cot.contrast = 0.94
    assert cot.heard() == ["signal_lost"]


def test_a_sleeper_who_does_not_show_in_the_look_is_never_taken_for_gone():
    cot = Cot(contrast=0.99)
    assert cot.bed.looks == ()
    assert cot.put(NOWHERE).heard() == ["signal_lost"]


def test_what_may_be_faint_breathing_keeps_the_bed_from_being_empty():
    assert Cot().put(NOWHERE).lie(40, faint=True).events == ["signal_lost"]


@pytest.mark.parametrize(("profile", "event"), [("infant", "signal_lost"), ("adult", "bed_empty")])
def test_only_one_who_can_get_up_may_leave_alone(profile, event):
    assert Cot(profile=profile).crawl_out().heard() == [event]


def test_away_over_a_bed_that_looks_empty_is_believed_although_nobody_was_seen_to_come():
    cot = Cot().crawl_out().command("away")
    assert (cot.heard(20), cot.table.bed, cot.heard(200)) == ([], "empty", [])


def test_a_sleeper_who_hurries_off_is_not_taken_for_a_visitor():
    """The part in front shows only where it crosses the bars."""
    cot = Cot()
    for column in (10, 10, 10, 10, 11, 12, 13, 14, 15, 16, 17, 18, 18, 18, 19, 19, 20):
        cot.lie(1 / FPS, patch(7, column) | patch(7, 19, 1, 0) & (column > 13))
    cot.body = NOWHERE
    assert cot.heard() == ["signal_lost"]


@pytest.mark.parametrize("shows_after", [2, 5, 9])
def test_a_crawling_sleepers_foot_that_shows_alone_at_the_edge_is_no_visitor(shows_after):
    cot, foot = Cot(), patch(14, 10, 0, 1)
    for look in range(40):
        leg = patch(11, 10, 2, 1) & (look > shows_after)
        cot.lie(1 / FPS, patch(7, 10 + look / 3, 1, 4) | leg | foot & (look >= shows_after))
    cot.body = NOWHERE
    assert cot.heard() == ["signal_lost"]


def test_a_breath_that_is_confirmed_late_does_not_make_the_sleeper_a_visitor():
    cot = Cot()
    for look in range(20):
        cot.lie(1 / FPS, patch(7, 10, 1, 10), breathing=look == 4)
    assert cot.crawl_out().heard() == ["signal_lost"]


def test_arms_that_show_only_at_the_bars_can_lift_the_sleeper_out():
    cot, bars = Cot(), patch(0, 10, 0, 1)
    cot.lie(1 / FPS, bars).lie(3, bars | BODY)
    for row in (6, 5, 4, 3, 2, 1):
        cot.lie(1 / FPS, bars | patch(row, 10))
    cot.body = NOWHERE
    assert cot.heard() == ["bed_empty"]


def test_a_kicking_child_can_be_lifted_out():
    assert Cot().lie(20, patch(7, 10, 2, 4)).put(NOWHERE).heard() == ["bed_empty"]


def test_a_camera_that_turns_to_another_taught_view_rings():
    cot = Cot().put(NOWHERE)
    bed, cot.sheet = cot.sheet, patchy(5, 0.3)
    cot.command("away").lie(10)
    wall, cot.sheet = cot.sheet, bed
    cot.put(BODY).breathe().put(NOWHERE).heard(0)
    cot.sheet = wall
    assert (len(cot.bed.looks), cot.heard()) == (2, ["signal_lost"])


@pytest.mark.parametrize("light", [1, LAMP], ids=["", "lamp on"])
@pytest.mark.parametrize("rolled", [False, True])
def test_away_teaches_nothing_until_someone_has_come(light, rolled):
    cot = Cot(taught=False).lie(3 * rolled, patch(7, 9, 1, 3))
    cot.body, cot.light = patch(7, 10 - 2 * rolled), light
    assert cot.command("away").lie(60).bed.looks == ()
    assert cot.table.bed == "unknown"
    assert len(cot.put(NOWHERE).lie(10).bed.looks) == 1
    assert (cot.heard(200), cot.table.bed) == ([], "empty")


def test_away_over_a_still_sleeper_is_unguarded_and_is_believed_the_second_time():
    cot = Cot(taught=False)
    assert {cot.command("away").lie(seconds).table.bed for seconds in (0, 0.2, 0.2, 1, 1)} == {"unknown"}
    assert cot.bed.doubts
    assert cot.heard(125) == ["unguarded"]
    assert not cot.command("away").bed.doubts
    assert len(cot.lie(10).bed.looks) == 1


@pytest.mark.parametrize(("light", "moves"), [(1, False), (LAMP, False), (1, True)])
def test_a_look_in_which_somebody_breathes_is_thrown_away(light, moves):
    cot = Cot()
    assert len(cot.put(patch(7, 9)).command("away").lie(10).bed.looks) == 2
    cot.light = light
    assert len(cot.lie(3 * moves, BODY).breathe().bed.looks) == 1
    cot.light = 1
    assert cot.breathe().put(NOWHERE).heard()[-1] == "bed_empty"


def test_only_the_newest_looks_are_kept_and_one_for_each_light():
    cot = Cot().put(NOWHERE)
    assert len(cot.command("away").lie(10).command("away").lie(10).bed.looks) == 1
    for seed in range(MOST_LOOKS + 2):
        cot.light = patchy(seed + 1, 0.15)
        cot.command("away").lie(10)
    assert len(cot.bed.looks) == MOST_LOOKS
    assert cot.put(BODY).breathe().put(NOWHERE).heard()[-1] == "bed_empty"


def test_looks_outlive_a_new_box_and_a_picture_of_another_shape():
    cot = Cot()
    cot.bed.watch(Grid(11, 20, 32), cot.settings)
    cot.bed.watch(GRID, Settings(roi=BOX))
    assert cot.breathe().put(NOWHERE).heard() == ["bed_empty"]


def test_a_look_of_another_shape_matches_nothing():
    cot = Cot()
    (look,) = cot.bed.looks
    cot.bed.looks = (replace(look, rows=look.columns, columns=look.rows),)
    assert cot.put(NOWHERE).heard() == ["signal_lost"]


def emptied():
    cot = Cot().put(NOWHERE)
    assert cot.heard() == ["bed_empty"]
    return cot


def test_a_sleeper_who_is_put_back_and_not_found_is_unguarded_once_for_each_time():
    cot = emptied()
    for _ in range(2):
        assert cot.put(BODY).heard(115) == []
        assert cot.heard(10) == ["unguarded"]
        assert cot.lie(5, BODY).restart().heard(300) == []
        assert (cot.put(NOWHERE).heard(), cot.table.bed) == ([], "empty")


def test_a_sleeper_who_is_put_back_while_the_power_is_off_is_unguarded():
    cot = emptied()
    cot.body = BODY
    assert cot.restart().heard(125) == ["unguarded"]


def test_a_bed_that_is_never_calm_is_unguarded_at_last():
    assert emptied().put(BODY).lie(600, BODY).events == ["unguarded"]


def test_a_passing_cat_or_a_new_light_leaves_the_bed_empty():
    cot = emptied()
    cot.light = LAMP
    assert (cot.lie(5).put(NOWHERE).heard(200), cot.table.bed) == ([], "empty")


@pytest.mark.parametrize(("body", "events"), [(NOWHERE, []), (BODY, ["unguarded"])])
def test_after_a_pause_only_a_bed_that_looks_empty_needs_no_word(body, events):
    cot = emptied().command("pause")
    cot.body, cot.t = body, cot.t + 600
    cot.table.wait(cot.t, "no_frames")
    assert cot.command("resume").heard(125) == events


def test_an_alarm_that_is_acknowledged_from_bed_comes_again_until_someone_goes_there():
    cot = Cot()
    assert cot.heard(25) == ["apnea_start"]
    assert cot.command("acknowledge").heard(95) == ["signal_lost"]
    assert cot.command("acknowledge").lie(10).put(BODY).heard(300) == ["unguarded"]


def test_a_parent_in_view_answers_an_alarm_by_going_to_the_child_and_not_by_stirring():
    cot = Cot()
    cot.parent = patch(7, 16, 0, 0)
    assert cot.breathe().heard(25) == ["apnea_start"]
    cot.lie(2, patch(12, 19)).lie(3, patch(9, 18, 3))
    assert cot.command("acknowledge").heard(130)[-1] == "signal_lost"
    assert cot.put(BODY).command("acknowledge").heard(130)[-1] == "unguarded"


@pytest.mark.parametrize("before", ["tucked in", "crawled out"])
def test_what_came_before_the_alarm_does_not_answer_it(before):
    cot = Cot().put(BODY) if before == "tucked in" else Cot().crawl_out()
    assert cot.heard() == ["signal_lost"]
    assert cot.command("acknowledge").heard(95) == ["signal_lost"]


def test_an_alarm_is_ended_by_a_person_and_not_by_an_empty_bed():
    cot = Cot().lie(25).put(NOWHERE)
    assert "bed_empty" not in cot.heard(60)
    assert cot.table.alarm
    assert (cot.command("acknowledge").heard(300), cot.table.bed) == ([], "empty")


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.integers(0, 14),
    st.integers(0, 19),
    st.integers(0, 4),
    st.floats(0.2, 0.75) | st.floats(1.3, 2),
    st.floats(0.3, 3),
)
def test_no_body_that_shows_is_taken_for_an_empty_bed(row, column, size, contrast, gain):
    cot = Cot().put(patch(row, column, size, size))
    cot.contrast, cot.light = contrast, gain
    assert cot.heard(32) == ["signal_lost"]
