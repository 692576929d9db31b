import os

import pytest


def missing(what):
    """Skip a test for want of something outside the checkout. CI has everything, so there it fails."""
    if os.environ.get("CI"):
        pytest.fail(what)
    pytest.skip(what)
