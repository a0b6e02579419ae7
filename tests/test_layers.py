"""A frame travels one way, and the core knows nothing of the world."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "edge" / "breathcam"
CORE = ["dsp", "measuring", "estimators", "monitor"]  # each may import those before it
PLAIN_DATA = {"frame", "profiles"}
OUTSIDE_WORLD = {"asyncio", "datetime", "logging", "os", "socket", "sqlite3", "subprocess", "threading", "time"}


def imports(folder):
    for path in (PACKAGE / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import, which this test cannot follow"
                yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("folder", CORE)
def test_the_core_imports_only_what_lies_below_it(folder):
    used = list(imports(folder))
    assert used
    assert {name[1] for name in used if name[0] == "breathcam"} <= {*CORE[: CORE.index(folder) + 1], *PLAIN_DATA}
    assert not {name[0] for name in used} & OUTSIDE_WORLD


def test_the_detector_sees_no_pixels():
    used = [".".join(name) for name in imports("estimators/detector")]
    assert "breathcam.measuring.measurement.Measurement" in used
    assert not [name for name in used if name.startswith(("breathcam.frame", "breathcam.measuring.measurer", "cv2"))]
