"""The process that does all of the store's HDF5 work, so that a crash of that library costs the daemon nothing.

It answers one line of JSON with another. It is given no samples: it reads them from the journal.
"""

import json
import os
import queue
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from tandemgc.config.errors import TandemError
from tandemgc.processing.runs import add_results, read_run

from ._errors import disk_errors
from ._finalise import finalise
from ._folder import DataFolder
from ._live import LiveFile

_LIVE_INTERVAL_S = 0.5


class _Service:
    def __init__(self, folder: DataFolder) -> None:
        self._folder = folder
        self._live: dict[str, LiveFile] = {}

    def follow(self, run_id: str) -> None:
        if run_id not in self._live:
            self._live[run_id] = LiveFile(self._folder, run_id)

    def finalise(self, run_id: str, status: str | None) -> str | None:
        if run_id in self._live:
            self._live.pop(run_id).remove()
        with disk_errors("write its run file"):
            if not self._folder.journal(run_id).exists():  # an earlier attempt got as far as that
                return next((str(path) for path in self._folder.root.glob(f"runs/*/{run_id}.h5")), None)
            self._folder.reserve(run_id).unlink(missing_ok=True)
            path = finalise(self._folder, run_id, status)
        return None if path is None else str(path)

    def add_results(self, path: str, document: dict[str, Any], number: int) -> None:
        """Add `document`, unless an earlier attempt has made it entry `number`."""
        if document not in read_run(path, traces=False).results[number - 1 :]:
            with disk_errors(f"add results to {path}"):
                add_results(path, document)

    def describe(self, path: str) -> dict[str, Any]:
        run = read_run(path, traces=False)
        keys = ("run_id", "status", "sample", "started_at", "job", "conditions", "channels")
        return {**{key: getattr(run, key) for key in keys}, "result_count": len(run.results)}

    def serve(self, requests: queue.SimpleQueue[bytes]) -> None:
        next_update = 0.0
        while True:
            with suppress(queue.Empty):
                wait_s = max(next_update - time.monotonic(), 0) if self._live else None
                print(json.dumps(self._answer(*json.loads(requests.get(timeout=wait_s)))), flush=True)
            if time.monotonic() >= next_update:
                for live in self._live.values():
                    live.update()
                next_update = time.monotonic() + _LIVE_INTERVAL_S

    def _answer(self, operation: str, arguments: dict[str, Any]) -> dict[str, Any]:
        try:
            return {"result": getattr(self, operation)(**arguments)}
        except TandemError as error:
            return {"error": str(error), "code": error.code}


def _listen(requests: queue.SimpleQueue[bytes]) -> None:
    """Pass on requests. The pipe closes however the daemon ends, and then this process stops at once, even mid-file."""
    for line in sys.stdin.buffer:
        if line.endswith(b"\n"):
            requests.put(line)
    os._exit(0)


def main() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):  # sent to a whole service, whose daemon still has a run to close
        signal.signal(number, signal.SIG_IGN)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    try:
        _Service(DataFolder(Path(sys.argv[1]))).serve(requests)
    except BrokenPipeError:
        pass
    except Exception as error:
        print(f"the HDF5 writer stopped: {type(error).__name__}: {error}", file=sys.stderr, flush=True)
    os._exit(1)  # without HDF5's own clean-up, which can crash after a failed write


if __name__ == "__main__":
    main()
