import asyncio
import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support.needs import missing

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers and their child processes already fill the cores
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

if sys.platform == "win32":
    asyncio.set_event_loop_policy(asyncio.WindowsSelectorEventLoopPolicy())


@pytest.fixture(scope="session")
def shared():
    """The folder of public measurements that lies beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        missing("the folder of public measurements, ../shared, is absent")
    return folder
