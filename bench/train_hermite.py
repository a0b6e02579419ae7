"""Trains the network of `hermite` on simulated sleepers, and writes its weights into the package."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from breathcam.dsp.arrays import Floats
from breathcam.dsp.network import FILTERS, KERNEL, PLACES, Network, patches
from breathcam.dsp.tiles import Grid
from breathcam.estimators import hermite
from breathcam.estimators.regional.crops import Crops
from breathcam.estimators.regional.sensor import HZ, breathing_band
from breathcam.frame import Frame
from breathcam.profiles import PROFILES
from breathcam.sources.simulator.breathing import Chest, Pause
from breathcam.sources.simulator.painting import Bedding, paint_bed, paint_body
from breathcam.sources.simulator.sleeper import Build, Pose, Sleeper

SCENES, EPOCHS = 200, 6
# Seconds of a scene. The pictures are steered by the first part; then the sleeper pauses, and breathes again.
SECONDS, STEERED, PAUSE = 30, 15, Pause(19, 6)
PICTURES_A_SCENE = 64
# The paper's split, batch and regularisation. The split is by scene here, so the test sleepers are strangers.
TRAINING_SHARE, BATCH, REGULARISATION = 0.7, 128, 1e-4
# Adam's step and decay rates. The paper's plain descent takes 200 epochs.
STEP, MEAN_DECAY, SQUARE_DECAY = 5e-4, 0.9, 0.999
# The chest's distance from its middle, in standard deviations, at which a label is 88% sure. With hard labels a
# still chest would be called inhaled and exhaled by turns.
SURE_AT = 1.2


def scene(rng: np.random.Generator) -> tuple[Floats, Floats]:
    """One random sleeper's pictures, and the probability of `inhaled` that each should get."""
    profile = PROFILES[rng.choice(sorted(PROFILES))]
    grid = Grid(int(rng.integers(2, 6)), int(rng.integers(2, 6)), 32)
    width, height = grid.columns * grid.tile, grid.rows * grid.tile
    pose = Pose(rng.uniform(0.2, 0.8), rng.uniform(0.2, 0.8), rng.uniform(0, 360), rng.uniform(0.6, 1.3) * 480 / height)
    bed = paint_bed((width, height), Bedding(), rng)
    sleeper = Sleeper(bed, pose, paint_body(rng.uniform(3, 15), Bedding(), rng), Build(shading=0), (), rng)
    rate = rng.uniform(max(10, profile.slowest_rate), 0.8 * profile.fastest_rate)
    chest = Chest(rate, SECONDS, rng.uniform(0.03, 0.15), (PAUSE,), rng)
    depth, noise = np.exp(rng.uniform(np.log(0.08), np.log(1.5))), rng.uniform(1, 4)
    crops, sensor, band = Crops(grid, ~grid.none()), hermite.HermiteSensor(profile), breathing_band(profile)
    samples, levels = [], []
    for t in (number / HZ for number in range(SECONDS * HZ + 1)):
        picture = sleeper.draw(t, depth * chest.at(t)) + noise * rng.standard_normal((height, width), np.float32)
        for _, crop in crops.feed(Frame(np.clip(picture.round(), 0, 255).astype(np.uint8), t)):
            samples.append(sensor.sense(crop))
            levels.append(band.step(np.array([chest.at(t)]))[0])
    window, level = np.array(samples), np.array(levels)
    pictures = sensor.steer(window[: STEERED * HZ])(window)
    # Steering finds the breath's direction but for its sign, which the monitor takes from the waveform's shape.
    pictures *= np.sign(pictures.mean((1, 2)) @ level)
    labels = (1 + np.tanh(level / level[: STEERED * HZ].std() / SURE_AT)) / 2
    chosen = rng.choice(len(labels), PICTURES_A_SCENE, replace=False)
    return pictures[chosen].astype(np.float32), labels[chosen].astype(np.float32)


def gradients(network: Network, pictures: Floats, labels: Floats) -> Iterator[Floats]:
    """Of the mean cross-entropy, in the order of the network's fields."""
    rows = patches(pictures)
    hidden = network.hidden(rows)
    probability = (1 + np.tanh(network.output(hidden) / 2)) / 2
    error = np.outer(probability - labels, np.array([-1, 1], labels.dtype)) / len(labels)
    back = ((error @ network.dense.T) * (hidden > 0)).reshape(-1, FILTERS)
    yield from (rows.T @ back, back.sum(0), hidden.T @ error, error.sum(0))


def train(pictures: Floats, labels: Floats, epochs: int, rng: np.random.Generator) -> Network:
    parameters: list[Floats] = [
        rng.standard_normal((KERNEL**2, FILTERS), np.float32) / KERNEL**2,
        np.zeros(FILTERS, np.float32),
        np.zeros((PLACES * FILTERS, 2), np.float32),
        np.zeros(2, np.float32),
    ]
    network = Network(*parameters)
    means, squares = ([np.zeros_like(values) for values in parameters] for _ in range(2))
    steps = epochs * len(labels) // BATCH
    for step in range(1, steps + 1):
        batch = rng.choice(len(labels), BATCH)
        # A picture turned round is as good a picture, and its negative is the opposite phase.
        signs = rng.choice(np.array([-1, 1], np.float32), BATCH)
        inputs = np.rot90(pictures[batch], step % 4, (1, 2)) * signs[:, None, None]
        size = STEP * (1 - step / (steps + 1)) * (1 - SQUARE_DECAY**step) ** 0.5 / (1 - MEAN_DECAY**step)
        slopes = gradients(network, inputs, 0.5 + (labels[batch] - 0.5) * signs)
        for values, mean, square, slope in zip(parameters, means, squares, slopes, strict=True):
            slope += REGULARISATION * values
            mean += (1 - MEAN_DECAY) * (slope - mean)
            square += (1 - SQUARE_DECAY) * (slope * slope - square)
            values -= size * mean / (np.sqrt(square) + 1e-8)
    return network


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--scenes", type=int, default=SCENES, help="simulated sleepers, of whom 30%% are for the test")
    parser.add_argument("--epochs", type=int, default=EPOCHS)
    parser.add_argument("--output", type=Path, default=Path(hermite.__file__).with_name(hermite.WEIGHTS))
    args = parser.parse_args(arguments)
    if args.scenes < 4 or args.epochs < 1 or args.seed < 0:
        parser.error("give at least 4 scenes, at least 1 epoch, and a seed of 0 or more")
    if not args.output.parent.is_dir():
        parser.error(f"there is no folder {args.output.parent}; make it, or choose another --output")
    cv2.setNumThreads(1)
    rng = np.random.default_rng(args.seed)
    print(f"Simulating {args.scenes} sleepers", flush=True)
    pictures, labels = map(np.concatenate, zip(*(scene(rng) for _ in range(args.scenes)), strict=True))
    split = round(TRAINING_SHARE * args.scenes) * PICTURES_A_SCENE
    print(f"Training on {split} pictures", flush=True)
    network = train(pictures[:split], labels[:split], args.epochs, rng)
    right = (network.inhaled(pictures[split:]) > 0) == (labels[split:] > 0.5)
    with args.output.open("wb") as file:
        network.save(file)
    print(f"Right on {right.mean():.1%} of {len(right)} pictures of other sleepers")
    print(f"Wrote {args.output} ({args.output.stat().st_size / 1000:.0f} kB)")


if __name__ == "__main__":
    main()
