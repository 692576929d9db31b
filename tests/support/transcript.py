"""Checks the exact bytes that a driver sends, against replies that no simulator of ours made up."""

import contextlib
from collections import deque

from tandemgc.simulators.wire import WireDevice, WireServer

from .benches import make_driver


class _Script(WireDevice):
    def __init__(self, exchanges, standing):
        self.exchanges, self.standing = deque(exchanges), standing

    def take_request(self, received):
        expected = [self.exchanges[0][0]] if self.exchanges else []
        for request in [*expected, *self.standing]:
            if received.startswith(request):
                del received[: len(request)]
                return request
        return None

    def answer(self, request):
        if self.exchanges and self.exchanges[0][0] == request:
            return self.exchanges.popleft()[1]
        return self.standing[request]


@contextlib.asynccontextmanager
async def transcript(role, settings_class, exchanges, *, standing, **settings):
    """Give a connected driver. `exchanges` are (request, reply) pairs that must all happen, in this order.

    `standing` maps the requests that may come at any time, those that identify the device, to their replies. Any other
    request meets silence.
    """
    script = _Script(exchanges, standing)
    async with WireServer(script) as server:
        async with make_driver(role, settings_class(port=server.port, timeout_s=10.0, retries=0, **settings)) as driver:
            yield driver
        assert not script.exchanges, f"never sent: {script.exchanges[0][0]}"
