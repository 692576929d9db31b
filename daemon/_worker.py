"""A child process for numerical work, so that processing never holds up acquisition or commands."""

import asyncio
import contextlib
import importlib
import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from queue import SimpleQueue
from typing import Any, BinaryIO, ParamSpec, Self, TypeVar

from tandemgc.config.errors import TandemError

TIMEOUT_S = 900.0

Parameters = ParamSpec("Parameters")
ResultT = TypeVar("ResultT")


class ProcessingError(TandemError):
    code = "processing_failed"


class Worker:
    """Calls take turns. A child that dies or hangs fails that one call, and is replaced."""

    def __init__(self, *preload: str) -> None:
        self._preload = preload
        self._thread = ThreadPoolExecutor(1, "worker")
        self._child: subprocess.Popen[bytes] | None = None

    async def __aenter__(self) -> Self:
        self._thread.submit(self._started)
        return self

    async def __aexit__(self, *_: object) -> None:
        self._kill()
        await asyncio.wrap_future(self._thread.submit(self._bury))
        self._thread.shutdown()

    async def call(
        self, function: Callable[Parameters, ResultT], *args: Parameters.args, **kwargs: Parameters.kwargs
    ) -> ResultT:
        try:
            async with asyncio.timeout(TIMEOUT_S):
                done, outcome = await asyncio.wrap_future(self._thread.submit(self._exchange, (function, args, kwargs)))
        except TimeoutError:
            self._kill()
            raise ProcessingError(f"processing was given up after {TIMEOUT_S:g} s") from None
        if not done:
            code, message = outcome
            raise ProcessingError(message, code=code)
        result: ResultT = outcome
        return result

    def _started(self) -> subprocess.Popen[bytes]:
        if self._child is None or self._child.poll() is not None:
            self._bury()
            environment = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", **os.environ}
            # -P keeps the working folder off the child's import path.
            command = [sys.executable, "-P", "-m", __name__, *self._preload]
            self._child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)
        return self._child

    def _exchange(self, request: Any) -> Any:
        try:
            child = self._started()
        except OSError as error:
            return False, (ProcessingError.code, f"the processing child cannot be started: {error}")
        assert child.stdin and child.stdout
        try:
            child.stdin.write(pickle.dumps(request))
            child.stdin.flush()
            return pickle.load(child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._bury()
            return False, (ProcessingError.code, f"the processing child ended with status {child.returncode}")

    def _kill(self) -> None:
        if child := self._child:
            child.kill()

    def _bury(self) -> None:
        if child := self._child:
            child.kill()
            with contextlib.suppress(OSError), child:  # closes the pipes and waits
                self._child = None


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Return the pipes from and to the daemon, moved off the standard streams.

    LAPACK prints to standard output. On Windows, importing SciPy hangs while a thread reads standard input.
    """
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return pipes


def _serve(preload: list[str]) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):  # the daemon decides when its child ends
        signal.signal(number, signal.SIG_IGN)
    if sys.platform != "win32":
        os.nice(5)
    questions, answers = _take_pipes()
    for module in preload:
        importlib.import_module(module)
    requests: SimpleQueue[Any] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(questions))
        finally:
            os._exit(0)  # the daemon is gone, however it ended

    threading.Thread(target=listen, daemon=True).start()
    while True:
        answers.write(_answer(*requests.get()))
        answers.flush()


def _answer(function: Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any]) -> bytes:
    try:
        return pickle.dumps((True, function(*args, **kwargs)))
    except TandemError as error:
        return pickle.dumps((False, (error.code, str(error))))
    except OSError as error:
        return pickle.dumps((False, (ProcessingError.code, str(error))))
    except Exception as error:
        traceback.print_exc()
        return pickle.dumps((False, (ProcessingError.code, f"processing failed: {error!r}")))


if __name__ == "__main__":
    _serve(sys.argv[1:])
