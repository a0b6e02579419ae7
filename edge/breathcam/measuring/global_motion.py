"""The camera's steps, however large, from Lucas and Kanade's flow at points all over the picture."""

import cv2
import numpy as np
from numpy.typing import NDArray

from breathcam.dsp.arrays import TINY, quantile
from breathcam.frame import Frame, Grey

Values = NDArray[np.float64]
Move = Values  # pixels: across, down, and by how much a turn moves the picture's left and right edges
Vectors = NDArray[np.complex128]  # across, and down times i

# The points across and down; and the side of their windows, in pixels of the halved picture. OpenCV is quickest
# with a multiple of 8.
POINTS, WINDOW = (8, 6), 24
# Pixels of the halved picture. A point's search ends with a correction this small, which leaves far less.
SETTLED = 0.04
# Seconds for which moves are measured from one picture, so that their errors do not add up frame by frame.
RENEWED = 2
# Pixels, for each round of the fit. A point that misses the camera's move by this much has half a say in the next.
MISSES = 1, 0.3, 0.1, 0.1
# No point has more say than the one at this quantile of texture, or a patterned toy would outvote the room.
MOST_TEXTURE = 0.75


class GlobalMotion:
    _move: Move  # the camera's since the reference
    _flows: Vectors  # each point's

    def __init__(self, frame: Frame) -> None:
        self._refer_to(_halved(frame.grey), frame.t)
        size = np.array(self._reference.shape[::-1])
        x, y = ((np.arange(count) + 0.5) * side / count for count, side in zip(POINTS, size, strict=True))
        self._points = np.dstack(np.meshgrid(x, y)).reshape(-1, 2).astype(np.float32)
        # How far each point goes for a unit of turn.
        self._turning: Vectors = (self._points - size / 2) @ (2j, -2) / size[0]

    def step(self, frame: Frame) -> tuple[Move, bool]:
        """Since the frame before; and whether most of the picture went along, as it does not with a chest."""
        half = _halved(frame.grey)
        flows, textures = self._flow(half)
        move = self._fit(flows, np.minimum(textures, quantile(textures, MOST_TEXTURE)) + 1e-12)
        step, made = move - self._move, flows - self._flows
        self._move, self._flows = move, flows
        if frame.t - self._referred >= RENEWED:
            self._refer_to(half, frame.t)
        due = complex(*step[:2]) + step[2] * self._turning
        return step, quantile(((2 * made - due) * due.conj()).real, 0.5) >= 0

    def _refer_to(self, half: Grey, t: float) -> None:
        self._reference, self._referred, self._brightness = half, t, cv2.mean(half)[0]
        self._move, self._flows = np.zeros(3), np.zeros(1, complex)

    def _flow(self, half: Grey) -> tuple[Vectors, Values]:
        """Each point's move, and its texture: 0 where it was lost."""
        lit_alike = cv2.convertScaleAbs(half, alpha=(self._brightness + 1) / (cv2.mean(half)[0] + 1))
        # The search starts from the last move, since a wide swing ends farther from the reference than it can reach.
        expected = (complex(*self._move[:2]) + self._move[2] * self._turning) / 2
        found, tracked, textures = cv2.calcOpticalFlowPyrLK(
            self._reference,
            lit_alike,
            self._points,
            self._points + expected.astype(np.complex64).view(np.float32).reshape(-1, 2),
            winSize=(WINDOW, WINDOW),
            maxLevel=1,
            criteria=(cv2.TERM_CRITERIA_EPS, 0, SETTLED),
            flags=cv2.OPTFLOW_LK_GET_MIN_EIGENVALS | cv2.OPTFLOW_USE_INITIAL_FLOW,
            minEigThreshold=1e-6,
        )
        flows = 2 * (np.asarray(found, float) - self._points).view(complex)
        return flows.ravel(), np.where(tracked, textures, 0).astype(float).ravel()

    def _fit(self, flows: Vectors, weights: Values) -> Move:
        """By least squares from the median shift, with ever less say for what moves on its own."""
        turning, textured = self._turning, flows[weights >= quantile(weights, 0.5)]
        shift, turn = complex(quantile(textured.real, 0.5), quantile(textured.imag, 0.5)), 0.0
        moments = np.array([turning, flows, turning.conj() * turning, turning.conj() * flows])
        for miss in MISSES:
            says = weights / (np.square(np.abs(flows - shift - turn * turning)) + miss**2)
            centre, flow, square, product = (moments @ says / says.sum()).tolist()
            turn = (product - centre.conjugate() * flow).real / (square.real - abs(centre) ** 2 + TINY)
            shift = flow - turn * centre
        return np.array([shift.real, shift.imag, turn])


def _halved(grey: Grey) -> Grey:
    return np.asarray(cv2.pyrDown(grey), np.uint8)
