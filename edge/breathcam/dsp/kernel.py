"""The compiled kernel, where there is one. Without it NumPy gives the same integers, more slowly."""

from importlib import import_module
from types import ModuleType

import numpy as np

from breathcam.dsp.tiles import Grid
from breathcam.frame import Grey

# As in the C source.
WIDEST, PAD, INTERFACE = 4096, 16, 2


def _load() -> ModuleType | None:
    """Not one that was built from another version's source."""
    try:
        module = import_module("breathcam.dsp._kernel")
    except ImportError:
        return None
    return module if getattr(module, "INTERFACE", None) == INTERFACE else None


compiled = _load()


def in_use() -> str:
    return "compiled" if compiled else "NumPy"


def kernel_for(grid: Grid) -> ModuleType | None:
    return compiled if max(grid.shape) * grid.tile <= WIDEST else None


def in_rows(grey: Grey) -> Grey:
    """The kernel takes any distance between rows, and none between pixels."""
    return grey if grey.strides[1] == 1 else np.ascontiguousarray(grey)
