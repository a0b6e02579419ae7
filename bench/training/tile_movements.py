"""All that moves in a tile-level scene. Each is a waveform times a field over the tiles."""

from collections.abc import Iterator

import numpy as np

from bench.training.rooms import Rng, sometimes, spread
from bench.training.tile_camera import Movement
from breathcam.dsp.arrays import TINY, Floats
from breathcam.dsp.tiles import Grid
from breathcam.sources.simulator import Scene


class _Page:
    """Waves over a scene's frames, and fields over its tiles."""

    def __init__(self, rng: Rng, scene: Scene) -> None:
        self._rng, self._scene, grid = rng, scene, Grid.of(scene.size[::-1])
        self.times = np.arange(round(scene.seconds * scene.fps)) / scene.fps
        chest = np.array([scene.pose.x * grid.columns, scene.pose.y * grid.rows]) - 0.5
        self.away = np.indices(grid.shape).reshape(2, -1)[::-1] - chest[:, None]  # in tiles, across and down
        self.spread = scene.build.spread / grid.tile

    def draught(self, hz: float, width: float = 0.7) -> Floats:
        """As the simulator's `Draught`."""
        rates = np.fft.rfftfreq(2 * len(self.times), 1 / self._scene.fps) + 1e-9
        sizes = np.exp(-np.square(np.log(rates / hz) / width) / 4) / np.sqrt(rates + hz / 10)
        wave = np.fft.irfft(sizes * np.exp(2j * np.pi * self._rng.random(len(rates))))
        sized: Floats = wave[: len(self.times)] / (2**0.5 * wave.std() + TINY)
        return sized

    def swing(self) -> Floats:
        """Of a thing in the room. It is there from the start, or begins later."""
        rng, hz = self._rng, spread(self._rng, 0.15, 1.6)
        if rng.random() < 0.45:
            wave = self.draught(hz, spread(rng, 0.12, 1.2))
        else:
            wave = np.sin(2 * np.pi * hz * self.times + sometimes(rng, 0.4, 0.3, 1.5) * self.draught(hz / 6))
        return wave * np.clip(self.times - rng.uniform(-1, 0.8) * self._scene.seconds, 0, 1)

    def blob(self, centre: Floats, radius: float) -> Floats:
        blob: Floats = np.exp(-np.square(self.away - centre[:, None]).sum(0) / (2 * radius**2 + 0.15))
        return blob

    def way(self) -> Floats:
        angle = self._rng.uniform(0, 2 * np.pi)
        return np.array([np.cos(angle), np.sin(angle)])

    def rough(self, rows: int = 1) -> Floats:
        return self._rng.normal(size=(rows, self.away.shape[1]))

    def cloth(self, reach: Floats, shading: float, bulge: float = 0, scatter: float = 0) -> Floats:
        """A field of cloth that goes one way, or outwards from the chest, and whose shading changes as it does."""
        moves = (1 - bulge) * self.way()[:, None] + bulge * self.away / self.spread + scatter * self.rough(2)
        tilt = self.way() @ self.away / max(self.spread, 1) + self.rough()
        field: Floats = np.vstack([moves, shading * tilt]) * reach
        return field


def of_sleeper(rng: Rng, scene: Scene) -> Iterator[Movement]:
    """The chest's comes first."""
    page, hz, depth = _Page(rng, scene), (scene.rate or 60) / 60, scene.depth
    times, shading, scatter = page.times, spread(rng, 0.001, 0.12) / max(1, depth), rng.uniform(0, 0.5)
    breath = np.array([scene.breath(t) for t in times])
    breath *= np.exp(sometimes(rng, 0.5, 0.1, 0.5) * page.draught(0.025))
    chest = breath + spread(rng, 0.01, 0.07) * np.sin(
        2 * np.pi * min(2.6, 0.6 + 2.4 * hz) * rng.uniform(0.85, 1.2) * times
    )
    chest += sometimes(rng, 0.65, 0.04, 0.45) * page.draught(hz * spread(rng, 0.08, 0.19))
    sinking, slowly = sometimes(rng, 0.5, 0.15, 1.2), spread(rng, 2.5, 12)
    for pause in scene.pauses:
        into = np.clip(times - pause.at, 0, pause.seconds)
        chest += sinking * np.expm1(-into / slowly) * np.exp(-np.maximum(times - pause.at - into, 0) / 2)
    swell = depth * page.blob(np.zeros(2), page.spread)
    yield Movement(chest, page.cloth(swell, shading, rng.uniform(0, 0.7), scatter))
    # Other parts follow late, and more at one time than another.
    for _ in range(rng.integers(3)):
        late = np.interp(times - rng.uniform(-0.05, 0.2) / hz, times, breath)
        part = depth * spread(rng, 0.1, 0.9) * page.blob(page.spread * rng.normal(0, 0.7, 2), page.spread)
        wave = late * (rng.random() + page.draught(spread(rng, 0.02, 0.15)))
        yield Movement(wave, page.cloth(part, shading, 0, 2 * scatter))
    along = page.way()
    length, width = np.array([along, along[::-1] * (1, -1)]) @ page.away / (rng.uniform(1, 2.5) * max(page.spread, 0.8))
    body = np.clip(3 * (1.2 - np.hypot(length / rng.uniform(1.3, 2.2), width)), 0, 1)
    sway, sway_hz = sometimes(rng, 0.42, 0.04, 0.4) * depth, spread(rng, 0.07, 0.17)
    outline = spread(rng, 0.001, 0.015)
    for _ in range(2 * bool(sway)):
        yield Movement(sway * page.draught(sway_hz), page.cloth(body, outline, 0, scatter / 2))
    for twitch in scene.twitches:
        done = np.clip((times - twitch.at) / twitch.seconds, 0, 1)
        wave = np.square(np.sin(np.pi * done)) + sometimes(rng, 0.5, 0.03, 1) * done
        yield Movement(twitch.pixels * wave, page.cloth(body, outline, 0, scatter / 2))


def of_coding(rng: Rng, scene: Scene) -> Iterator[Movement]:
    """Noise that comes in runs. A twitch stirs a codec up for seconds, and single blocks flap at any time."""
    page = _Page(rng, scene)
    body, hz = page.blob(np.zeros(2), 1.5 * page.spread + 0.5), (scene.rate or 60) / 60

    def noise(envelope: Floats, reach: Floats) -> Movement:
        wave = page.draught(min(hz * spread(rng, 0.5, 4), 2.5), spread(rng, 0.5, 1.3))
        wave = np.round(wave) if rng.random() < 0.5 else wave
        return Movement(scene.depth * envelope * wave, page.cloth(reach, 0.01, 0, 1.5) / 2)

    for twitch in scene.twitches:
        since = page.times - twitch.at
        fading = sometimes(rng, 0.7, 0.1, 0.9) * (since > 0) * np.exp(-np.abs(since) / spread(rng, 1, 6))
        yield from (noise(fading, body) for _ in range(2))
    for _ in range(rng.choice([0, 2, 5])):
        runs = spread(rng, 0.08, 0.45) * np.clip(rng.random() + page.draught(0.06), 0, 1.3)
        yield noise(runs, page.blob(rng.normal(0, page.spread, 2), 0.3))


def of_room(rng: Rng, scene: Scene) -> Iterator[Movement]:
    page, depth = _Page(rng, scene), scene.depth
    times, everywhere = page.times, np.ones(page.away.shape[1])
    # Pixels by which a tile seems to move for each unit of light: clipping, a codec, or the edge of a shadow.
    fakes, late = depth * spread(rng, 0.3, 10), sometimes(rng, 0.4, 0.05, 0.4)

    def lit(wave: Floats, reach: Floats) -> Iterator[Movement]:
        yield Movement(wave, np.vstack([np.zeros((2, len(reach))), reach]))
        seeming = fakes * reach * page.rough(2) * np.abs(page.rough())
        yield Movement(np.interp(times - late, times, wave), np.vstack([seeming, 0 * reach]))

    yield from lit(sometimes(rng, 0.7, 0.0005, 0.012) * page.draught(spread(rng, 0.05, 1), 1.2), everywhere)
    kinds = {"shake": 20, "shadow": 9, "flicker": 9, "screen": 6, "bands": 6, "lamp": 10, "toy": 11}
    kinds |= {"lens": 8, "rocking": 8, "thread": 7, "dots": 6}
    odds = np.array([*kinds.values()]) / sum(kinds.values())
    for kind in rng.choice(list(kinds), rng.choice(3, p=[0.35, 0.47, 0.18]), False, odds):
        if kind == "shake":
            noticed = page.draught(0.04) > rng.uniform(-2.5, 1.2)
            size = depth * spread(rng, 0.08, 2.5 if noticed.all() else 0.8)
            yield Movement(size * page.swing(), page.cloth(everywhere, 0.001), 1.0 * noticed)
        elif kind == "shadow":
            centre, radius = rng.normal(0, 2.2, 2), rng.uniform(1, 3)
            side = page.way() @ (page.away - centre[:, None]) / radius
            yield from lit(spread(rng, 0.01, 0.15) * page.swing(), side * page.blob(centre, radius))
        elif kind == "flicker":
            yield from lit(spread(rng, 0.005, 0.08) * page.swing(), 1 + 0.06 * page.way() @ page.away)
        elif kind == "screen":
            cuts = rng.uniform(-1, 1, len(times))[(times * spread(rng, 0.15, 1.5)).astype(int)]
            yield from lit(spread(rng, 0.01, 0.12) * cuts, 1 + 0.06 * page.way() @ page.away)
        elif kind == "bands":
            turns, rows = 2 * np.pi * spread(rng, 0.15, 1.5) * times, spread(rng, 0.4, 3) * page.away[1]
            size = spread(rng, 0.005, 0.04)
            for phase in (0, np.pi / 2):
                yield from lit(size * np.sin(turns + phase), np.sin(rows + phase))
        elif kind == "lamp":
            on = np.abs(times - rng.uniform(0.3, 1.3) * scene.seconds) < rng.uniform(0.1, 0.5) * scene.seconds
            yield from lit(rng.uniform(-0.7, 0.4) * on, everywhere)
        elif kind in ("lens", "rocking", "thread", "dots"):
            yield from _of_hazard(rng, page, kind, depth)
        else:
            place = page.blob(page.way() * rng.uniform(2.2, 5), rng.uniform(0.4, 1.2))
            yield Movement(depth * spread(rng, 0.3, 8) * page.swing(), page.cloth(place, 0.01, 0, rng.random()))


def _of_hazard(rng: Rng, page: _Page, kind: str, depth: float) -> Iterator[Movement]:
    tiles = page.away.shape[1]
    if kind == "lens":
        size, zoom = spread(rng, 0.1, 3), sometimes(rng, 0.7, 0.02, 0.3) * (page.away - rng.normal(0, 2, (2, 1)))
        field = np.vstack([zoom + page.rough(2), 0.003 * page.rough()]) * depth * size
        yield Movement(page.swing(), field, blur=size * spread(rng, 0.03, 0.3))
    elif kind == "rocking":
        turn = rng.normal(0, 0.3) * (page.away - rng.normal(0, 3, (2, 1)))[::-1] * [[1], [-1]]
        bed = (np.abs(page.away) < rng.uniform(2.5, 6, (2, 1))).all(0)
        field = np.vstack([turn + rng.normal(0, 1, (2, 1)), 0.01 * page.rough()]) * bed
        yield Movement(page.swing(), field * depth * spread(rng, 0.2, 8))
    elif kind == "thread":
        across = page.way()
        line = np.exp(-np.square((across @ page.away - rng.normal(0, 1)) / 0.5))
        field = np.vstack([across[:, None] + 0.3 * page.rough(2), 0.005 * page.rough()]) * line * np.abs(page.rough())
        yield Movement(page.swing(), field * depth * spread(rng, 0.5, 20))
    else:  # each dot drags a tile along while it crosses it
        seconds, size, way = spread(rng, 0.8, 6), depth * spread(rng, 0.5, 10), page.way()
        for at in rng.uniform(0, page.times[-1], 40):
            tile = np.arange(tiles) == np.square(page.away - rng.normal(0, 1.5, (2, 1))).sum(0).argmin()
            field = np.array([*way * size * rng.random(), rng.normal(0, 0.005)])[:, None] * tile
            yield Movement(np.clip((page.times - at) / seconds, 0, 1), field)
