import numpy as np
import pytest

from breathcam.glare import white_share
from breathcam.sources.files.video import VideoFile
from breathcam.sources.simulator import Scene
from tests.support.video import ffmpeg


@pytest.mark.parametrize("columns", [0, 120, 240])
@pytest.mark.parametrize("form", ["yuv420p", "yuvj420p"], ids=["white 235", "white 255"])
def test_glare_is_measured_through_h264(tmp_path, form, columns):
    grey = next(Scene(1, size=(320, 240)).frames()).grey.copy()
    grey[:, :columns] = 255
    options = f"-f rawvideo -pix_fmt gray -s 320x240 -i - -c:v libx264 -crf 28 -pix_fmt {form}"
    ffmpeg(*options.split(), tmp_path / "lamp.mkv", feed=grey.tobytes())
    [frame] = VideoFile(tmp_path / "lamp.mkv").frames()
    assert white_share(frame.grey) == pytest.approx(columns / 320, abs=0.02)


def test_a_bright_sheet_that_keeps_its_detail_is_no_glare():
    assert white_share(np.random.default_rng(0).integers(220, 250, (240, 320), np.uint8)) == 0
