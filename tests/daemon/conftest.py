import pytest

from tests.support.lab import daemon_on, simulated
from tests.support.mosquitto import Mosquitto


@pytest.fixture
async def lab():
    async with simulated() as lab:
        yield lab


@pytest.fixture
async def gc(lab, tmp_path):
    async with daemon_on(lab, tmp_path) as running:
        yield running


@pytest.fixture
def mosquitto(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker
