"""More examples from one scene's samples: what real infants do, and the simulator does not."""

from dataclasses import replace

import numpy as np

from bench.training.rooms import Rng, spread
from breathcam.estimators.detector.history import HZ, Samples
from breathcam.sources.simulator import Draught, Scene, Twitch

# The share of a step that shows as noise too, since a tile's residual holds its motion.
STEP_IN_NOISE = 0.1


def varied(rng: Rng, scene: Scene, samples: Samples) -> tuple[Scene, Samples]:
    """The sleeper fidgets now and then, and the breath mostly shows otherwise after the first time."""
    samples = replace(samples, rows=samples.rows.copy())
    times = rng.uniform(10, scene.seconds - 3), *rng.uniform(10, scene.seconds, rng.poisson(0.7))
    fidgets = [Twitch(at, spread(rng, 0.4, 4), scene.depth * spread(rng, 0.3, 6)) for at in times]
    if rng.random() < 0.8:
        _settle(rng, samples, round((fidgets[0].at + fidgets[0].seconds / 2) * HZ))
        fidgets = fidgets[rng.random() < 0.3 :]
    for fidget in fidgets:
        _fidget(rng, samples, scene, fidget)
    return replace(scene, twitches=(*scene.twitches, *fidgets)), samples


def _fidget(rng: Rng, samples: Samples, scene: Scene, fidget: Twitch) -> None:
    """A limb near the chest drags the cloth about, and leaves it elsewhere."""
    grid, during = samples.grid, np.s_[round(fidget.at * HZ) : round((fidget.at + fidget.seconds) * HZ)]
    chest = np.array([scene.pose.y * grid.rows, scene.pose.x * grid.columns]) - 0.5
    away = np.indices(grid.shape).reshape(2, -1) - (chest + rng.normal(0, 1.2, 2))[:, None]
    reach = np.exp(-np.square(away).sum(0) / (2 * rng.uniform(1, 3) ** 2))
    fields = reach * (rng.normal(0, 1, (2, 3, 1)) + rng.normal(0, rng.uniform(0.3, 1), (2, 3, grid.count)))
    gusts = [Draught(spread(rng, 0.3, 1.5), -1, 0.8, int(rng.integers(1 << 30))) for _ in fields]
    times = (np.arange(len(samples.rows[during])) + 0.5) / HZ
    speeds = (
        np.array([[gust(t) for t in times] for gust in gusts]) * np.abs(np.sin(np.pi * times / fidget.seconds)) ** 0.5
    )
    moves = np.tensordot(speeds.T, fields, 1) * (3 * fidget.pixels / HZ)
    samples.motion[during] += moves[:, :2].reshape(len(times), 2 * grid.count)
    samples.light[during] += np.clip(spread(rng, 0.002, 0.08) * moves[:, 2], -0.02, 0.02)
    samples.noise[during] += STEP_IN_NOISE**2 * np.square(moves[:, :2]).sum(1)


def _settle(rng: Rng, samples: Samples, at: int) -> None:
    """Until `at` the tiles move in other proportions, and mostly further, as before a real infant's sigh or fidget."""
    tiles, scatter, gain = samples.grid.count, rng.uniform(0.2, 0.8), spread(rng, 0.4, 3)
    gains = gain * (np.eye(2)[..., None] + rng.normal(0, scatter, (2, 2, tiles)))
    before = samples.motion[:at]
    before[:] = (gains * before.reshape(-1, 1, 2, tiles)).sum(2).reshape(before.shape)
    samples.light[:at] *= (gain * rng.normal(1, 2 * scatter, tiles)).clip(-3, 3)
    samples.noise[:at] *= gain ** (2 * rng.random())
