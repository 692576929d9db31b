"""The daemon's end of the HDF5 child process."""

import json
import logging
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from ._errors import StorageError, disk_errors
from ._threads import Lane

_ATTEMPTS = 3
_RESTART_INTERVAL_S = 2.0

_log = logging.getLogger(__name__)


class Writer:
    """Starts the child when it is first needed, and again whenever it has died. Every request is safe to repeat.

    The pipes are served by a thread, because the event loop that MQTT needs on Windows has no subprocesses.
    """

    def __init__(self, root: Path) -> None:
        self._root = root
        self._lane = Lane("hdf5-writer")
        self._process: subprocess.Popen[bytes] | None = None
        self._following: set[str] = set()
        self._next_restart = 0.0
        self._closed = False

    async def call(self, operation: str, *, timeout_s: float, **arguments: Any) -> Any:
        return await self._lane.run(self._call, operation, timeout_s, arguments)

    def warm_up(self) -> None:
        self._lane.submit(lambda: self._closed or self._process or self._start())

    def follow(self, run_id: str) -> None:
        """See to it that the run has a live file, without waiting. A child that keeps dying is not hurried back."""
        process = self._process
        if run_id in self._following and process is not None and process.poll() is None:
            return
        if run_id not in self._following or time.monotonic() >= self._next_restart:
            self._following.add(run_id)
            self._next_restart = time.monotonic() + _RESTART_INTERVAL_S
            self._lane.submit(self._call, "follow", 60.0, {"run_id": run_id})

    def unfollow(self, run_id: str) -> None:
        self._following.discard(run_id)

    async def close(self) -> None:
        self._closed = True
        if process := self._process:
            process.kill()  # whatever it was doing can be done again from the journal
        try:
            await self._lane.run(self._stop)
        finally:
            self._lane.close()

    def _call(self, operation: str, timeout_s: float, arguments: dict[str, Any]) -> Any:
        request = json.dumps([operation, arguments]).encode() + b"\n"
        for _ in range(_ATTEMPTS):
            if self._closed:
                raise StorageError("the run store is closed")
            deadline = time.monotonic() + timeout_s
            line = self._exchange(request, timeout_s)
            if line.endswith(b"\n"):
                reply = json.loads(line)
                if "error" in reply:
                    raise StorageError(reply["error"], code=reply["code"])
                return reply["result"]
            code = self._stop()
            if time.monotonic() >= deadline:
                raise StorageError(f"the HDF5 writer did not answer within {timeout_s:.0f} s")
            if not self._closed:
                _log.warning("the HDF5 writer ended with code %s", code)
        raise StorageError(f"the HDF5 writer crashed {_ATTEMPTS} times")

    def _exchange(self, request: bytes, timeout_s: float) -> bytes:
        process = self._process or self._start()
        assert process.stdin and process.stdout
        watchdog = threading.Timer(timeout_s, process.kill)
        watchdog.start()
        try:
            process.stdin.write(request)
            process.stdin.flush()
            return process.stdout.readline()
        except OSError:
            return b""
        finally:
            watchdog.cancel()

    def _start(self) -> subprocess.Popen[bytes]:
        with disk_errors("start the HDF5 writer"):
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}._child", str(self._root)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
                start_new_session=True,  # out of reach of the terminal's Ctrl-C while it starts
            )
        for run_id in tuple(self._following):
            self._exchange(json.dumps(["follow", {"run_id": run_id}]).encode() + b"\n", 60.0)
        return self._process

    def _stop(self) -> int | None:
        process, self._process = self._process, None
        if process is None:
            return None
        process.kill()
        for pipe in (process.stdin, process.stdout):
            with suppress(OSError):
                if pipe:
                    pipe.close()
        return process.wait()
