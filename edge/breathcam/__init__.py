"""A camera breathing monitor."""

import os
import sys

if os.environ.get("BREATHCAM_NO_KERNEL"):
    sys.modules["breathcam.dsp._kernel"] = None  # type: ignore[assignment]  # importing it then fails
