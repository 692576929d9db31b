import asyncio

from tests.drivers.reply_fuzz import fuzz
from tests.support.benches import ALL


async def test_nonsense_from_a_device_is_only_ever_a_device_error():
    assert all(await asyncio.gather(*(fuzz(name, rounds=60) for name in ALL)))
