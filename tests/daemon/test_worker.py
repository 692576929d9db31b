"""The child process that does the numerical work."""

import os

import pytest

from tandemgc.daemon._worker import ProcessingError, Worker


async def test_a_library_that_uses_the_standard_streams_or_dies_costs_at_most_one_call():
    async with Worker() as worker:
        assert await worker.call(os.write, 1, b" ** On entry to DLASCL\n") == 23  # as LAPACK does on meeting NaN
        assert await worker.call(os.read, 0, 1) == b""
        with pytest.raises(ProcessingError, match="ended with status 3"):
            await worker.call(os._exit, 3)
        assert await worker.call(abs, -2) == 2
