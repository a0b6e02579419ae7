"""The camera's steps, however large, from Lucas and Kanade's flow at points all over the picture."""

import cv2
import numpy as np
from numpy.typing import NDArray

from breathcam.dsp.arrays import quantile
from breathcam.frame import Frame, Grey

Values = NDArray[np.float64]
Move = Values  # pixels: across, down, and by how much a turn moves the picture's left and right edges

# The points across and down; and the side of their windows, in pixels of the halved picture.
POINTS, WINDOW = (8, 6), 21
# Seconds for which moves are measured from one picture, so that their errors do not add up frame by frame.
RENEWED = 2
# Pixels, for each round of the fit. A point that misses the camera's move by this much has half a say in the next.
MISSES = 1, 0.3, 0.1, 0.1
# No point has more say than the one at this quantile of texture, or a patterned toy would outvote the room.
MOST_TEXTURE = 0.75


class GlobalMotion:
    _move: Move  # the camera's since the reference
    _flows: Values  # each point's

    def __init__(self, frame: Frame) -> None:
        self._refer_to(_halved(frame.grey), frame.t)
        size = np.array(self._reference.shape[::-1])
        x, y = ((np.arange(count) + 0.5) * side / count for count, side in zip(POINTS, size, strict=True))
        self._points = np.dstack(np.meshgrid(x, y)).reshape(-1, 2).astype(np.float32)
        # How far each point goes, across and down, for a unit of each part of a move.
        self._answers = np.zeros((len(self._points), 2, 3))
        self._answers[..., :2] = np.eye(2)
        self._answers[..., 2] = (self._points - size / 2)[:, ::-1] * (-2, 2) / size[0]

    def step(self, frame: Frame) -> tuple[Move, bool]:
        """Since the frame before; and whether most of the picture went along, as it does not with a chest."""
        half = _halved(frame.grey)
        flows, textures = self._flow(half)
        move = self._fit(flows, np.minimum(textures, quantile(textures, MOST_TEXTURE)) + 1e-12)
        step, made = move - self._move, flows - self._flows
        self._move, self._flows = move, flows
        if frame.t - self._referred >= RENEWED:
            self._refer_to(half, frame.t)
        due = self._answers @ step
        return step, quantile(((2 * made - due) * due).sum(1), 0.5) >= 0

    def _refer_to(self, half: Grey, t: float) -> None:
        self._reference, self._referred = half, t
        self._move, self._flows = np.zeros(3), np.zeros(2)

    def _flow(self, half: Grey) -> tuple[Values, Values]:
        """Each point's move, and its texture: 0 where it was lost."""
        lit_alike = cv2.convertScaleAbs(half, alpha=(cv2.mean(self._reference)[0] + 1) / (cv2.mean(half)[0] + 1))
        found, tracked, textures = cv2.calcOpticalFlowPyrLK(
            self._reference,
            lit_alike,
            self._points,
            self._points.copy(),
            winSize=(WINDOW, WINDOW),
            maxLevel=1,
            flags=cv2.OPTFLOW_LK_GET_MIN_EIGENVALS,
            minEigThreshold=1e-6,
        )
        return 2 * (np.asarray(found, float) - self._points), np.where(tracked, textures, 0).astype(float).ravel()

    def _fit(self, flows: Values, weights: Values) -> Move:
        """From the median shift, with ever less say for what moves on its own."""
        across, down = flows[weights >= quantile(weights, 0.5)].T
        move: Move = np.array([quantile(across, 0.5), quantile(down, 0.5), 0])
        for miss in MISSES:
            says = weights / (np.square(flows - self._answers @ move).sum(1) + miss**2)
            weighted = (self._answers * says[:, None, None]).reshape(-1, 3).T
            move = np.linalg.solve(weighted @ self._answers.reshape(-1, 3), weighted @ flows.ravel()).astype(float)
        return move


def moved_back(grey: Grey, move: Move) -> Grey:
    height, width = grey.shape
    across, down, turn = move[0], move[1], 2 * move[2] / width
    source = np.array([[1, -turn, across + turn * height / 2], [turn, 1, down - turn * width / 2]])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return np.asarray(cv2.warpAffine(grey, source, (width, height), None, flags, cv2.BORDER_REPLICATE), np.uint8)


def _halved(grey: Grey) -> Grey:
    return np.asarray(cv2.pyrDown(grey), np.uint8)
