"""A Raspberry Pi camera module, through picamera2."""

import atexit
import contextlib
import importlib
import os
import time
from typing import Any

from breathcam.config.schema import CameraConfig
from breathcam.frame import WHOLE, Grey
from breathcam.sources.base import CameraError, Feed, Shot
from breathcam.sources.cameras.picamera_probe import probe_camera
from breathcam.sources.cameras.picamera_setup import set_up

STALL_SECONDS = 5.0  # longer than libcamera takes to restart a sensor itself, short enough for a fault within 10 s
STARTUP_FRAMES = 15  # libcamera holds the first frames back while the exposure settles
Y_PLANE_FORMATS = {"YUV420", "YVU420", "NV12", "NV21"}  # their buffers begin with the grey picture

_CABLE_REMEDY = "if this repeats, switch the Pi off and reseat the ribbon cable at both ends"

# The cameras that this process opened and has not closed, with the reason to give to a later try. Without this, a
# stalled camera would pass for one that another program holds, and be waited for without end.
_unreleased: dict[int, str] = {}


class PiCamera:
    """Grey pictures of the whole view, or of the config's crop, at the config's frame rate."""

    def __init__(self, index: int, config: CameraConfig) -> None:
        self._index = index
        self._config = config
        self._library: Any = None
        self._camera: Any = None
        self._software_crop = WHOLE
        self._wait_seconds = STALL_SECONDS

    def feed(self) -> Feed:
        with contextlib.closing(self):
            self.open()
            while True:
                picture, stamp = self.grab()
                yield Shot(stamp, picture.view)

    def open(self) -> None:
        if self._index in _unreleased:
            raise CameraError(_unreleased[self._index], wedged=True)
        model = _find_model(self._index)
        # Only now: its import decides for good whether this is a Pi 5, from devices that come late at boot.
        self._library = _load("picamera2")
        tuning = self._noir_tuning(model) if self._config.noir else None
        _unreleased[self._index] = f"the camera does not answer: {_CABLE_REMEDY}"
        try:
            self._camera = self._library.Picamera2(self._index, tuning=tuning)
        except (RuntimeError, IndexError, OSError) as error:
            # The half-made object may hold the camera, and there is no way to close it.
            raise self._wedge(f"did not open ({error})") from error
        finally:
            # picamera2 leaves this naming a temporary file, and the next look at the cameras would then find none.
            os.environ.pop("LIBCAMERA_RPI_TUNING_FILE", None)
        try:
            self._start(model)
        except CameraError:
            self.close()
            raise

    def grab(self) -> tuple[Grey, float]:
        try:
            with self._camera.captured_request(wait=self._wait_seconds) as request:
                self._wait_seconds = STALL_SECONDS
                nanoseconds = request.get_metadata().get("SensorTimestamp") or time.monotonic_ns()
                with self._library.MappedArray(request, "main", reshape=False, write=False) as mapped:
                    return self._copy_y_plane(mapped.array), nanoseconds / 1e9
        except (RuntimeError, OSError) as error:  # TimeoutError is an OSError
            self._abandon()
            cause = "stopped sending pictures" if isinstance(error, TimeoutError) else f"failed ({error})"
            raise self._wedge(cause) from error

    def close(self) -> None:
        camera, self._camera = self._camera, None
        if camera is not None:
            with contextlib.suppress(RuntimeError, OSError):  # the next `open` reports it
                camera.close()
                del _unreleased[self._index]

    def _wedge(self, cause: str) -> CameraError:
        _unreleased[self._index] = f"the camera {cause}: {_CABLE_REMEDY}"
        return CameraError(_unreleased[self._index], wedged=True)

    def _noir_tuning(self, model: str) -> dict[str, Any] | None:
        try:
            tuning: dict[str, Any] = self._library.Picamera2.load_tuning_file(f"{model}_noir.json")
        except RuntimeError:
            return None  # Camera Module 3 NoIR has "noir" in its model, and other sensors have only one tuning
        return tuning

    def _start(self, model: str) -> None:
        try:
            self._software_crop = set_up(self._camera, self._config)
            if self._camera.stream_configuration("main")["format"] not in Y_PLANE_FORMATS:
                raise CameraError(f"{model} is no camera module: for a USB camera, set the source to /dev/video0")
            self._camera.start()
        except (RuntimeError, OSError) as error:
            raise CameraError(
                f"the camera ({model}) did not start ({error}): reseat its ribbon cable, and try it with 'rpicam-hello'"
            ) from error
        self._wait_seconds = STALL_SECONDS + STARTUP_FRAMES / self._config.fps

    def _copy_y_plane(self, buffer: Grey) -> Grey:
        stream = self._camera.stream_configuration("main")
        (width, height), stride = stream["size"], stream["stride"]
        plane = buffer[: height * stride].reshape(height, stride)[:, :width]
        return plane[self._software_crop.slices(plane.shape)].copy()

    def _abandon(self) -> None:
        """Leaves a stalled camera open, since closing it can hang."""
        camera, self._camera = self._camera, None
        camera.cancel_all_and_flush()
        atexit.unregister(camera.close)


def _load(library: str) -> Any:
    # libcamera would write several lines to the journal at every retry.
    os.environ.setdefault("LIBCAMERA_LOG_LEVELS", "*:FATAL")
    try:
        return importlib.import_module(library)
    except ImportError as error:
        raise CameraError(
            f"picamera2 cannot be loaded ({error}): on a Raspberry Pi run 'sudo deploy/install.sh', "
            "elsewhere name another source, such as /dev/video0"
        ) from error
    except ValueError as error:
        raise CameraError(
            "picamera2 was built for another NumPy: run 'sudo deploy/install.sh', which keeps the system's NumPy"
        ) from error


def _find_model(index: int) -> str:
    """The sensor's name, if the camera is there and free."""
    try:
        found = probe_camera(_load("libcamera"), index)
    except RuntimeError as error:
        raise CameraError(f"libcamera did not start ({error}): try 'rpicam-hello --list-cameras'") from error
    if not found.cameras:
        raise CameraError(
            "no camera module found: switch the Pi off, reseat the ribbon cable at both ends, "
            "and look for it with 'rpicam-hello --list-cameras'"
        )
    if found.model is None:
        raise CameraError(f"there is no camera {index}: the last one here is picamera:{found.cameras - 1}")
    if found.busy:
        raise CameraError(
            "the camera is in use by another program, such as rpicam-vid or a second breathcam: stop that program"
        )
    return found.model
