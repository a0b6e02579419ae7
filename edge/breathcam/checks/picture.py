"""Judges the camera, its frame rate, the light and the breathing signal."""

from breathcam.checks.finding import Finding, Verdict, skipped
from breathcam.checks.observation import Observation
from breathcam.config.schema import Config
from breathcam.dsp import kernel
from breathcam.monitor import Why
from breathcam.monitor.lines import State
from breathcam.redact import redact_source
from breathcam.remedies import REMEDIES, main_remedy
from breathcam.sources.faults.kinds import SENTENCES

PICTURE_CHECKS = ("frame rate", "light", "breathing")
ENOUGH_FPS = 5  # fewer frames a second blur a fast breath
FPS_TOLERANCE = 0.9  # a short look at a camera that is set to just that rate may count a little less
GLARE_SHARE = 0.5  # of the picture: a window or a lamp is smaller than this

_CAMERA_FAULTS = (Why.FROZEN, Why.LOOPING, Why.NOISE)
_LIGHT_FAULTS = {
    "dark": "too dark: add an infrared lamp (it needs a NoIR camera) or a night light",
    "covered": "the picture is blank: uncover the lens, and point it at the bed",
}


def picture_findings(observed: Observation, config: Config) -> list[Finding]:
    camera = _camera(observed, config)
    if camera.verdict is Verdict.FAIL:
        return [camera, *skipped(PICTURE_CHECKS, "it needs the camera")]
    return [camera, _frame_rate(observed, config), _light(observed), _breathing(observed, config)]


def _camera(observed: Observation, config: Config) -> Finding:
    if observed.problem:
        return Finding("camera", Verdict.FAIL, str(observed.problem))
    if observed.last is None or observed.frames < 2:
        return Finding("camera", Verdict.FAIL, "the source ended at once: name a camera or a longer video")
    if observed.fault in _CAMERA_FAULTS:
        return Finding("camera", Verdict.FAIL, REMEDIES[Why(observed.fault)].sentence)
    if observed.stream_fault:
        return Finding("camera", Verdict.FAIL, SENTENCES[observed.stream_fault])
    height, width = observed.last.grey.shape
    return Finding("camera", Verdict.OK, f"{redact_source(config.camera.source)}, analysed at {width}x{height}")


def _frame_rate(observed: Observation, config: Config) -> Finding:
    seen = f"{observed.fps:.1f} frames a second"
    if observed.fps >= FPS_TOLERANCE * min(ENOUGH_FPS, config.camera.fps):
        return Finding("frame rate", Verdict.OK, f"{seen}, with the {kernel.in_use()} kernel")
    if observed.dropped > observed.frames * (1 - FPS_TOLERANCE):
        remedy = "this computer cannot keep up, so stop other programs, and check its power supply and cooling"
    else:
        remedy = "set the camera to 10 or more, add light, or give it a better network"
    return Finding("frame rate", Verdict.FAIL, f"{seen}, and {ENOUGH_FPS} are needed: {remedy}")


def _light(observed: Observation) -> Finding:
    if observed.fault in _LIGHT_FAULTS:
        return Finding("light", Verdict.FAIL, _LIGHT_FAULTS[observed.fault])
    if observed.white_share > GLARE_SHARE and observed.rate is None:
        glare = (
            f"{observed.white_share:.0%} of the picture is pure white: move the lamp back, or point it at the ceiling"
        )
        return Finding("light", Verdict.FAIL, glare)
    return Finding("light", Verdict.OK, f"brightness {observed.brightness:.0f} of 255; check again at night")


def _breathing(observed: Observation, config: Config) -> Finding:
    if observed.rate is not None:
        found = f"{observed.rate:.0f} breaths/min; if the bed is empty, something else moves: see 'breathcam aim'"
        return Finding("breathing", Verdict.OK, found)
    if observed.fault:
        return Finding("breathing", Verdict.SKIP, "it needs a usable picture")
    if State.BREATHING in observed.states:
        cause = "it is seen, but not steadily enough to count: let the sleeper settle, or move the camera closer"
    else:
        cause = (
            f"none found in {observed.seconds:.0f} s, as {main_remedy(observed.whys).sentence}. "
            f"Check again with the {config.profile} lying still in view, or aim with 'breathcam aim'"
        )
    return Finding("breathing", Verdict.FAIL, cause)
