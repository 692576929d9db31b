"""What the model's packages export is promised for ever, so nothing gets in by accident."""

import importlib
import inspect
from pathlib import Path

import pytest

PAGES = {
    "tandem": "models",
    "optimize": "models",
    "calibrate": "calibration",
    "widths": "widths",
    "indices": "identifying",
    "identify": "identifying",
    "quantify": "quantifying",
}


@pytest.mark.parametrize(("package", "page"), PAGES.items())
def test_every_public_function_is_in_the_manual_and_has_a_docstring(package, page):
    module = importlib.import_module(f"tandemgc.processing.{package}")
    text = (
        (Path(__file__).parents[2] / "docs" / f"{page}.md").read_text(encoding="utf-8").partition("## From Python")[2]
    )
    functions = [name for name in module.__all__ if inspect.isfunction(getattr(module, name))]
    assert functions
    assert [name for name in functions if f"`{name}`" not in text or not getattr(module, name).__doc__] == []
