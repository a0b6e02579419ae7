"""Encodes a clip again in each form that people bring, and checks that `analyze` gives the same median rate."""

import argparse
import json
import math
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from breathcam.cli.main import Parser, guarded
from breathcam.cli.options import checked
from breathcam.config.keys import KEYS
from breathcam.errors import BreathcamError, InputError
from breathcam.sources.files.video import VideoFile

TOLERANCE = 1  # breaths/min
GAP_SECONDS = 2
KEPT_SHARE = 0.75  # of the file that is cut short
H264 = "-c:v libx264 -preset ultrafast -crf 18 -pix_fmt yuv420p"
H265 = "-c:v libx265 -preset ultrafast -crf 18 -x265-params log-level=none:pools=none"
MJPEG = "-c:v mjpeg -q:v 3"

Maker = Callable[[Path], None]


@dataclass(frozen=True, slots=True)
class Form:
    name: str  # of its file
    make: Maker
    needs_fps: bool = False
    is_whole: bool = True


def ffmpeg(source: Path, target: Path, options: str, before: str = "") -> None:
    files = f"file:{source}", f"file:{target}"
    command = ["ffmpeg", "-v", "error", "-y", *before.split(), "-i", files[0], "-an", *options.split(), files[1]]
    if (run := subprocess.run(command, capture_output=True, text=True, check=False)).returncode:
        raise BreathcamError(f"ffmpeg cannot write {target.name}: {run.stderr}; use one with libx264 and libx265")


def forms(clip: Path, fps: float, seconds: float, scratch: Path) -> list[Form]:
    half = seconds / 2

    def encoded(options: str, before: str = "") -> Maker:
        return lambda target: ffmpeg(clip, target, options, before)

    def with_rotation_tag(target: Path) -> None:
        ffmpeg(clip, lying := scratch / "lying.mp4", f"-vf transpose=1 {H264}")
        try:
            ffmpeg(lying, target, "-c copy", before="-display_rotation 90")
        except BreathcamError:  # before ffmpeg 6
            ffmpeg(lying, target, "-c copy -metadata:s:v rotate=90")

    def changing_size(target: Path) -> None:
        ffmpeg(clip, first := scratch / "first.ts", f"-t {half} {H264}")
        ffmpeg(clip, second := scratch / "second.ts", f"-ss {half} -vf scale=trunc(iw*3/8)*2:-2 {H264}")
        target.write_bytes(first.read_bytes() + second.read_bytes())

    def cut_short(target: Path) -> None:
        ffmpeg(clip, whole := scratch / "whole.mp4", f"{H264} -movflags faststart")
        target.write_bytes(whole.read_bytes()[: round(KEPT_SHARE * whole.stat().st_size)])

    thinned = rf"-vf fps={3 * fps},select=if(lt(t\,{half})\,1\,not(mod(n\,3))) -fps_mode vfr"
    holed = rf"-vf select=not(between(t\,{half}\,{half + GAP_SECONDS})) -fps_mode vfr"
    return [
        Form("Léa's night 100%.mp4", encoded(H264)),
        Form("portrait.mp4", encoded(f"-vf transpose=1 {H264}")),
        Form("rotation_tag.mp4", with_rotation_tag),
        Form("variable_rate.mp4", encoded(f"{thinned} {H264}")),
        Form("header_says_1000.mkv", encoded(f"-r 1000 -fps_mode vfr {H264}")),
        Form("header_says_nothing.mkv", encoded(f"{H264} -live 1")),
        Form("plays_too_fast.avi", encoded(H264, before=f"-r {2.5 * fps}"), needs_fps=True),
        Form("raw.h264", encoded(H264)),
        Form("raw_mislabelled.h264", encoded(H264, before=f"-r {3 * fps}"), needs_fps=True),
        Form("h265.mp4", encoded(H265)),
        Form("mjpeg.avi", encoded(MJPEG)),
        Form("ten_bit.mp4", encoded(f"{H264}10le")),
        Form("grey.mkv", encoded(f"{H264} -pix_fmt gray")),
        Form("odd_size.mkv", encoded(f"-vf scale=853:479 {H264} -pix_fmt yuv444p")),
        Form("4k.mp4", encoded(f"-vf scale=3840:2160 {H264}")),
        Form("sixty_fps.mp4", encoded(f"-r 60 {H264}")),
        Form("gap.mkv", encoded(f"{holed} {H264}")),
        Form("changes_size.ts", changing_size),
        Form("cut_short.mp4", cut_short, is_whole=False),
    ]


def rates(video: Path, options: list[str]) -> dict[int, float | None]:
    """What the program itself says, by second."""
    command = [sys.executable, "-m", "breathcam", "analyze", str(video), "--json", *options]
    if (run := subprocess.run(command, capture_output=True, text=True, check=False)).returncode:
        raise BreathcamError(run.stderr.strip().removeprefix("breathcam: "))
    return {line["t"]: line["rate"] for line in map(json.loads, run.stdout.splitlines()) if line["type"] == "reading"}


def median_rate(by_second: dict[int, float | None], until: float = math.inf) -> float:
    return median([rate for t, rate in by_second.items() if rate is not None and t <= until] or [math.nan])


def print_row(name: str, by_second: dict[int, float | None], moved: float) -> None:
    count = sum(rate is not None for rate in by_second.values())
    print(f"| {name} | {median_rate(by_second):.1f} | {moved:+.1f} | {count} |", flush=True)


def parse_arguments() -> argparse.Namespace:
    parser = Parser(description=__doc__)
    add = parser.add_argument
    add("clip", type=Path, help="about a minute of breathing, at an even frame rate")
    add("--profile", type=checked(KEYS["profile"]), default="infant", help="who is sleeping (default: infant)")
    add("--keep", type=Path, metavar="FOLDER", help="keep this clip's encodings here, and use those already there")
    return parser.parse_args()


def main() -> int:
    args = parse_arguments()
    if not shutil.which("ffmpeg"):
        raise BreathcamError("this needs ffmpeg; install it")
    fps, options = VideoFile(args.clip).fps, ["--profile", args.profile]
    original = rates(args.clip, options)
    if math.isnan(median_rate(original)):
        raise InputError(f"{args.clip} gives no rate to compare with; name another clip, or check --profile")
    print("| form | median rate | moved by | seconds with a rate |\n| --- | --- | --- | --- |")
    print_row("the clip itself", original, 0)
    failed = []
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        folder = (args.keep or scratch) / f"{args.clip.stem}-forms"
        folder.mkdir(parents=True, exist_ok=True)
        for form in forms(args.clip, fps, len(original), scratch):
            if not (path := folder / form.name).exists():
                form.make(scratch / form.name)
                shutil.move(scratch / form.name, path)
            found = rates(path, options + ["--fps", str(fps)] * form.needs_fps)
            # A part of the clip is held against the same part: the sleeper's own rate varies.
            moved = median_rate(found) - median_rate(original, math.inf if form.is_whole else len(found) - 1)
            print_row(form.name + " with --fps" * form.needs_fps, found, moved)
            if not abs(moved) <= TOLERANCE:
                failed.append(form.name)
    if failed:
        print(f"moved by more than {TOLERANCE} breath/min, or gave no rate: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(guarded(main))
