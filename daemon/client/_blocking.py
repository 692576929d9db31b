"""The blocking client, for scripts and notebooks."""

import asyncio
import functools
import threading
from collections.abc import Callable, Coroutine, Iterator
from contextlib import AsyncExitStack
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from tandemgc.config.network import Broker

from ._async import AsyncClient

Parameters = ParamSpec("Parameters")
ResultT = TypeVar("ResultT")


def _blocking(
    method: Callable[Concatenate[AsyncClient, Parameters], Coroutine[Any, Any, ResultT]],
) -> Callable[Concatenate["Client", Parameters], ResultT]:
    @functools.wraps(method)
    def call(self: "Client", /, *args: Parameters.args, **kwargs: Parameters.kwargs) -> ResultT:
        return self._call(method(self._client, *args, **kwargs))

    return call


class Client:
    """`with Client("host:1883", instrument="gc1") as gc`, with the methods of `AsyncClient`.

    Its event loop has a thread of its own, so it also works where one is already running, as in a notebook.
    """

    def __init__(
        self, broker: str | Broker = "127.0.0.1:1883", *, instrument: str = "gc1", timeout_s: float = 60.0
    ) -> None:
        self._client = AsyncClient(broker, instrument=instrument, timeout_s=timeout_s)

    def __enter__(self) -> Self:
        self._loop = asyncio.SelectorEventLoop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="tandemgc-client", daemon=True)
        self._thread.start()
        try:
            self._call(self._client.__aenter__())
        except BaseException:
            self._stop()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._call(self._client.__aexit__())
        finally:
            self._stop()

    command = _blocking(AsyncClient.command)
    wait = _blocking(AsyncClient.wait)
    status = _blocking(AsyncClient.status)
    set = _blocking(AsyncClient.set)
    run = _blocking(AsyncClient.run)
    tune = _blocking(AsyncClient.tune)
    calibrate = _blocking(AsyncClient.calibrate)
    abort = _blocking(AsyncClient.abort)
    runs = _blocking(AsyncClient.runs)
    result = _blocking(AsyncClient.result)
    trace = _blocking(AsyncClient.trace)

    def watch(self, *topics: str) -> Iterator[tuple[str, Any]]:
        """Yield (topic, message) for topics such as "events", "state" or "signal/#"."""
        stack = AsyncExitStack()
        messages = self._call(stack.enter_async_context(self._client.watch(*topics)))

        async def take() -> tuple[str, Any]:
            return await anext(messages)

        try:
            while True:
                yield self._call(take())
        finally:
            if not self._loop.is_closed():
                self._call(stack.aclose())

    def _call(self, work: Coroutine[Any, Any, ResultT]) -> ResultT:
        future = asyncio.run_coroutine_threadsafe(work, self._loop)
        try:
            return future.result()
        finally:
            future.cancel()

    def _stop(self) -> None:
        self._call(asyncio.sleep(0.01))  # lets cancelled tasks end
        self._call(self._loop.shutdown_asyncgens())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
