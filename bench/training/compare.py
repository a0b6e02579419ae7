"""Names the features in which your videos lie beyond all that the simulator showed, and so what it lacks."""

import argparse
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

from breathcam.estimators.detector import models, track, tracker
from breathcam.monitor import Monitor, Settings
from breathcam.profiles import PROFILES
from breathcam.sources.files.video import VideoFile

WORST = 5


def outside(model: str, seen: list[Mapping[str, Any]]) -> dict[str, float]:
    """For each feature, the share of its values that the model cuts off."""
    weights = models.fitted(model)
    values = np.array([np.hstack([features[name] for features in seen]) for name in weights["names"]]).T
    return dict(zip(weights["names"], (np.abs(models.scaled(weights, values)) == 2).mean(0).tolist(), strict=True))


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("videos", type=Path, nargs="+", metavar="VIDEO")
    parser.add_argument("--profile", choices=PROFILES, default="infant")
    args = parser.parse_args(arguments)

    def spy(module: object, odds: Callable[..., object]) -> Any:
        return mock.patch.object(module, odds.__name__, wraps=odds)

    with spy(tracker, models.chest_odds) as chest, spy(track, models.breathing_odds) as breathing:
        for path in args.videos:
            monitor = Monitor(Settings(args.profile))
            for frame in VideoFile(path).frames():
                monitor.feed(frame)
    for model, asked in (("chest", chest), ("breathing", breathing)):
        if seen := [call.args[0] for call in asked.call_args_list]:
            worst = sorted(outside(model, seen).items(), key=lambda pair: -pair[1])[:WORST]
            print(f"{model}:", ", ".join(f"{name} ({share:.0%})" for name, share in worst))


if __name__ == "__main__":
    main()
