"""An INFICON Micro GC Fusion with one module: the part of its HTTP interface that makes and fetches runs."""

import json
import re
import uuid
from collections.abc import Callable
from datetime import UTC, datetime
from http import HTTPStatus
from typing import Any
from urllib.parse import parse_qs, unquote

import numpy as np

from tandemgc.config.devices.detectors import FusionSettings

from ._device import WireDevice
from ._integrator import Recording

_MANAGER = "/v1/scm/sessions/system-manager"
_KEPT_RUNS = 20


class FusionUnit(WireDevice):
    """Calls `inject` when told to run. The bodies of command replies and all error replies are guesses."""

    def __init__(self, inject: Callable[[], object], *, methods: tuple[str, ...] = ("default",)) -> None:
        self.serial = "70000001"
        self.state = "ready"
        """Fault: set it to one of the analyser's error states, such as "error-carrier-gas-pressure"."""
        self.keeps_annotations = True
        self.starts = 0
        self.runs: list[dict[str, Any]] = []
        self._inject, self._methods, self._method = inject, methods, methods[0]
        self._annotations: Any = None

    def settings(self, port: str, **more: Any) -> FusionSettings:
        return FusionSettings(url=port.replace("tcp://", "http://"), **more)

    def trigger(self, time_s: float | None = None) -> None:
        """It has no start contact."""

    def finish(self, recording: Recording) -> None:
        if self.state != "method-running":
            return
        peaks = [
            {"top": peak.top_s, "start": peak.start_s, "end": peak.end_s, "area": peak.area, "height": peak.height}
            for peak in recording.peaks
        ]
        detector = {
            "values": np.round(recording.signal, 3).tolist(),
            "nValuesPerSecond": recording.rate_hz,
            "nValuesExpected": len(recording.signal),
            "analysis": {"peaks": peaks},
        }
        run = {
            "$id": str(uuid.uuid4()),
            "methodName": self._method,
            "runTimeStamp": datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z"),
            "detectors": {"moduleA:tcd": detector},
        }
        if self._annotations and self.keeps_annotations:
            run["annotations"] = self._annotations
        self.runs = [*self.runs[1 - _KEPT_RUNS :], run]
        self.state = "ready"

    def power_cycle(self) -> None:
        self.state = "ready"

    def take_request(self, received: bytearray) -> bytes | None:
        head, found, rest = received.partition(b"\r\n\r\n")
        length = re.search(rb"(?im)^content-length: *([0-9]{1,9})", head)
        body_bytes = int(length[1]) if length else 0
        if not found or len(rest) < body_bytes:
            return None
        del received[: len(head) + len(found) + body_bytes]
        return bytes(head.split(b"\r\n")[0] + b"\n" + rest[:body_bytes])

    def answer(self, request: bytes) -> bytes:
        line, _, body = request.partition(b"\n")
        try:
            path, _, query = line.decode().split()[1].partition("?")
            arguments = {key: values[0] for key, values in parse_qs(query).items()} | json.loads(body or b"{}")
            return _response(HTTPStatus.OK, self._resource(unquote(path), arguments))
        except KeyError:
            return _response(HTTPStatus.NOT_FOUND, {"error": "not found"})
        except (ValueError, IndexError, TypeError):
            return _response(HTTPStatus.BAD_REQUEST, {"error": "bad request"})

    def overflow(self, request: bytes) -> bytes:
        return _response(HTTPStatus.SERVICE_UNAVAILABLE, {"error": "busy"})

    def _resource(self, path: str, arguments: dict[str, Any]) -> Any:
        if path.startswith(f"{_MANAGER}!cmd."):
            self._command(path.rpartition(".")[2], arguments)
            return {}
        if path == "/runData":
            return {"runs": self.runs[::-1][: int(arguments.get("limit", _KEPT_RUNS))], "totalCount": len(self.runs)}
        resources = {
            "/": {},
            f"{_MANAGER}/publicConfiguration": ["public:sequence-not-loaded", f"public:{self.state}"],
            "/system/systemInfo/systemSerialNumber": self.serial,
            "/system/systemInfo/systemSpec/numberOfModules": 0,
            "/v1/runData/storageLimit": "ok",
            "/methods/userMethods": {name: {} for name in self._methods},
            **{f"/methods/userMethods/{name}": {} for name in self._methods},
            **{f"/runData/{run['$id']}": run for run in self.runs},
        }
        if self.runs:
            resources["/v1/lastRun"] = {"dataLocation": self.runs[-1]["$id"]}
        return resources[path]

    def _command(self, name: str, arguments: dict[str, Any]) -> None:
        if name == "run":
            self.starts += 1
            if self.state == "ready":
                self.state, self._annotations = "method-running", arguments.get("annotations")
                self._inject()
        elif name == "loadMethod":
            method = arguments["methodLocation"].removeprefix("/v1/methods/userMethods/")
            known = method in self._methods
            self.state, self._method = ("ready", method) if known else ("error-method-load-failed", self._method)
        elif name == "abort":
            self.state = "ready"
        elif name != "stop":
            raise KeyError(name)


def _response(status: HTTPStatus, document: Any) -> bytes:
    body = json.dumps(document).encode()
    head = f"HTTP/1.1 {status.value} {status.phrase}\r\nContent-Type: application/json\r\nContent-Length: {len(body)}"
    return head.encode() + b"\r\n\r\n" + body
