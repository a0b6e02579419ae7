"""Which columns of the history the cues are taken from."""

import numpy as np

from breathcam.dsp.arrays import Indices
from breathcam.estimators.judge.history import History
from breathcam.estimators.judge.pattern import Pattern
from breathcam.estimators.judge.window import REACH, SAMPLED, distances

# The camera's shake is measured on the whole picture, and so tells as much as the square of this many tiles.
SHAKE_SAY = 6


class Surroundings:
    """A pattern, and the columns around it: the near motion and light, some far motion, and the shake."""

    def __init__(self, history: History, pattern: Pattern) -> None:
        away, tiles = distances(history.grid, int(pattern.tiles[0])), history.grid.count
        near = away <= REACH
        near[pattern.tiles] = True
        self.pattern, close, far = pattern, np.flatnonzero(near), np.flatnonzero(~near)[::SAMPLED]
        groups = [close, close + tiles, np.flatnonzero(away <= 2) + 2 * tiles, far, far + tiles]
        self.columns: Indices = np.concatenate([*groups, np.arange(history.shake.start, history.shake.stop)])
        ends = np.cumsum([len(group) for group in groups]).tolist()
        self.motion, self.light, self.near = slice(ends[1]), slice(ends[1], ends[2]), slice(ends[2])
        self.shake = slice(ends[4], None)
        # Those from which the waveform is foretold, and how much say each has.
        self.telling = np.concatenate([self.columns[self.near], self.columns[self.shake]])
        self.says = np.where(self.telling < history.shake.start, 1, SHAKE_SAY).astype(np.float32)
        # Each row gives a mean: over the members, the motion near and far, and the light.
        self.means = np.zeros((4, len(self.columns)), np.float32)
        self.members = np.searchsorted(self.columns[self.motion], pattern.members)
        self.means[0, self.members] = pattern.shares
        for row, part in enumerate((self.motion, slice(ends[2], ends[4]), self.light), 1):
            self.means[row, part] = 1 / max(self.means[row, part].size, 1)
        self.across_and_down = pattern.dense.reshape(2, -1).sum(1)
        # The difference of two halves of the members holds their noise, and no breath.
        odd = np.arange(len(pattern.members)) % 2 == 1
        self.halves = pattern.weights * np.where(odd, -pattern.shares[~odd].sum(), pattern.shares[odd].sum())
