"""Run by the installer: libraries that import may still be unable to open a video."""

import sys
import tempfile
from pathlib import Path

import av
import numpy as np

from breathcam.sources.files.video import VideoFile


def decodes_a_frame() -> bool:
    picture = np.zeros((48, 64), np.uint8)
    picture[:, 32:] = 255
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "test.mkv")
        with av.open(path, "w") as file:
            stream = file.add_stream("mpeg4", rate=10)
            stream.codec_context.height, stream.codec_context.width = picture.shape
            file.mux([*stream.encode(av.VideoFrame.from_ndarray(picture, "gray")), *stream.encode()])
        [frame] = VideoFile(path).frames()
    return np.array_equal(frame.grey > 128, picture > 128)


if __name__ == "__main__":
    sys.exit(None if decodes_a_frame() else "the picture came out wrong")
