"""Pairs the videos in a folder with their references."""

import re
from collections import defaultdict
from pathlib import Path

from breathcam.errors import InputError

VIDEO_SUFFIXES = {".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".ts", ".mts", ".mpg", ".h264", ".h265", ".mjpeg"}
# The better kind first: marked breaths before a waveform.
REFERENCE_ENDINGS = (".breaths.csv", ".hdf5", ".h5", ".edf", ".csv", ".tsv", ".txt")


def find_recordings(folder: Path) -> tuple[dict[Path, Path], list[str]]:
    """Each video's reference, and a note for each video that has none.

    AIR-125 has `S01/001.mp4` beside `S01/001.hdf5`; copies have `S01/videos/001_720p.mp4` and `S01/hdf5/001.hdf5`.
    """
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder; name one that holds videos and their references")
    paths = sorted(path for path in folder.rglob("*") if path.is_file() and not path.name.startswith("."))
    videos = [path for path in paths if path.suffix.lower() in VIDEO_SUFFIXES]
    by_name = defaultdict(list)
    for path in paths:
        by_name[path.name.lower()].append(path)
    # A sibling folder with videos of its own is another subject's, whose clips have the same numbers.
    with_videos = {video.parent for video in videos}
    recordings, notes = {}, []
    for video in videos:
        stems = video.stem.lower(), re.sub(r"_\d{3,4}p$", "", video.stem.lower())
        named = [path for stem in stems for ending in REFERENCE_ENDINGS for path in by_name[stem + ending]]
        beside = [path for path in named if path.parent == video.parent]
        apart = [path for path in named if path.parent.parent == video.parent.parent and path.parent not in with_videos]
        is_only_video_folder = sum(other.parent == video.parent.parent for other in with_videos) == 1
        if beside or (is_only_video_folder and len({path.parent for path in apart}) == 1):
            recordings[video] = (beside or apart)[0]
        else:
            notes.append(f"{video} has no reference, and is left out")
    if not recordings:
        raise InputError(f"{folder} holds no video with a reference; put night.csv or night.hdf5 beside night.mp4")
    return recordings, notes
