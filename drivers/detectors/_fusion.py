"""INFICON Micro GC Fusion, through its HTTP interface."""

import asyncio
import json
import math
import re
import ssl
import uuid
from typing import Any
from urllib.parse import quote

import httpx
import numpy as np

from tandemgc.config.devices.detectors import FusionSettings

from .._waiting import BackOff
from ..roles import Context, Detector, DetectorEvent, DeviceError, Finished, Identity, Report, ReportedPeak, Started
from ._common import RunLost, blocks

_MANAGER = "/v1/scm/sessions/system-manager"
_BUSY = ("method-running", "preparing", "waiting-for-modules", "bakeout", "manual-purge")
_MOST_BYTES = 1 << 26


class _Refused(DeviceError):
    """The analyser answered with an HTTP error."""


class Fusion(Detector):
    """Even a GET can start a run here, so no request is ever sent twice and no redirect is followed.

    Each run is given a unique name, by which its document is told from those of all other runs.
    """

    streams = False

    def __init__(self, settings: FusionSettings, context: Context) -> None:
        self._settings = settings
        self._where = f"{context.role} ({settings.url})"
        self._client: httpx.AsyncClient | None = None
        self._verified = False
        self._back_off = BackOff(settings.timeout_s / 8)
        self._name: str | None = None
        self._start_sent = self._started = False
        self._last_location: str | None = None

    async def connect(self) -> Identity:
        serial = await self._request("/system/systemInfo/systemSerialNumber")
        if not isinstance(serial, str):
            raise DeviceError(f"{self._where}: this is no Micro GC Fusion: it gives no serial number")
        if self.identity is not None and serial != self.identity.serial:
            raise DeviceError(f"{self._where}: another analyser answers, {serial!r:.40}", code="wrong_device")
        self.identity, self._verified = Identity("INFICON", "Micro GC Fusion", serial), True
        return self.identity

    async def close(self) -> None:
        client, self._client, self._verified = self._client, None, False
        if client is not None:
            await client.aclose()

    async def arm(self, duration_s: float) -> None:
        self._name = None
        if (state := await self._state()) in _BUSY:
            raise DeviceError(f"{self._where}: the analyser is busy ({state})", code="device_busy")
        if self._settings.method is not None:
            location = f"/v1/methods/userMethods/{quote(self._settings.method, safe='')}"
            await self._request(f"{_MANAGER}!cmd.loadMethod?methodLocation={location}", wants_reply=False)
            state = await self._state()
        if _is_fault(state):
            raise DeviceError(f"{self._where}: the analyser reports {state}")
        self._last_location = await self._location()
        self._name, self._start_sent, self._started = f"tandemgc-{uuid.uuid4().hex}", False, False

    async def start(self) -> None:
        if self._name is None or self._start_sent:
            raise DeviceError(f"{self._where}: a run is started once, after it has been armed")
        self._start_sent = True
        body = {"runWhenReady": True, "annotations": {"name": self._name, "tags": []}}
        await self._request(f"{_MANAGER}!cmd.run", body, wants_reply=False)

    async def poll(self) -> list[DetectorEvent]:
        if self._name is None or not self._start_sent:
            return []
        if self._back_off.waiting:
            raise DeviceError(self._back_off.failure)
        state = await self._state()
        if state == "method-running" and not self._started:
            self._started = True
            return [Started()]
        if state in _BUSY:
            return []
        location = await self._location()
        if location not in (None, self._last_location):
            document = await self._request(f"/runData/{quote(str(location))}")
            if self._is_ours(document):
                try:
                    events = read_run(document)
                except ValueError as error:
                    raise RunLost(f"{self._where}: the run's document cannot be read: {error}") from None
                self._name = None
                return [*([] if self._started else [Started()]), *events, Finished()]
            self._last_location = location
        if _is_fault(state):
            raise RunLost(f"{self._where}: the analyser reports {state}")
        return []

    async def disarm(self) -> None:
        """Leave a run to end by itself: the maker advises against aborting."""
        self._name = None

    def _is_ours(self, document: Any) -> bool:
        name = _inside(document, "annotations", "name")
        return bool(name == self._name if name else self._started)

    async def _state(self) -> str:
        if not self._verified:
            try:
                await self.connect()
            except DeviceError as error:
                self._back_off.lengthen(error)
                raise
            self._back_off.end()
        match await self._request(f"{_MANAGER}/publicConfiguration"):
            case [_, str(state), *_] if re.fullmatch(r"public:[\w-]{1,60}", state):
                return state.removeprefix("public:")
        raise DeviceError(f"{self._where}: the analyser's state cannot be read")

    async def _location(self) -> str | None:
        """Return where the last run is stored. What is said before there is any run is not documented."""
        try:
            location = _inside(await self._request("/v1/lastRun"), "dataLocation")
        except _Refused:
            return None
        return location if isinstance(location, str) and location else None

    async def _request(self, target: str, body: Any = None, *, wants_reply: bool = True) -> Any:
        if self._client is None:
            no_authorities = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # plain HTTP needs none, and they load slowly
            self._client = httpx.AsyncClient(trust_env=False, timeout=None, verify=no_authorities)
        url, content = self._settings.url.rstrip("/") + target, bytearray()
        try:
            async with (
                asyncio.timeout(self._settings.timeout_s),
                self._client.stream("GET" if body is None else "POST", url, json=body) as response,
            ):
                async for piece in response.aiter_bytes():
                    content += piece
                    if len(content) > _MOST_BYTES:
                        raise ValueError("the reply is too long")
            if not response.is_success:
                raise _Refused(f"{self._where}: {target} was refused with HTTP status {response.status_code}")
            return json.loads(content) if wants_reply and content else None
        except (httpx.HTTPError, httpx.InvalidURL, TimeoutError, ValueError, RecursionError) as error:
            self._verified = False
            reason = "no reply in time" if isinstance(error, TimeoutError) else f"{error!s:.200}" or "the link broke"
            raise DeviceError(f"{self._where}: {target}: {reason}") from None


def read_run(document: Any) -> list[DetectorEvent]:
    """Return each detector's trace and peak table from a run's document, or raise `ValueError`."""
    detectors = _inside(document, "detectors")
    if not isinstance(detectors, dict) or not detectors:
        raise ValueError("it has no detectors")
    events: list[DetectorEvent] = []
    for key, detector in detectors.items():
        channel = re.sub(r"[^A-Za-z0-9_:-]", "_", key)[:64] or "_"
        values, rate_hz = _inside(detector, "values"), _number(_inside(detector, "nValuesPerSecond"))
        if not isinstance(values, list) or not rate_hz > 0:
            raise ValueError(f"{channel} has no values, or no rate")
        events += blocks(channel, "counts", rate_hz, 0, np.array([_number(value) for value in values]))
        if isinstance(rows := _inside(detector, "analysis", "peaks"), list):
            events.append(Report(channel, tuple(filter(None, map(_peak, rows)))))
    return events


def _peak(row: Any) -> ReportedPeak | None:
    """Return None for a compound that was looked for and not found."""
    top_s, area, height = (_number(_inside(row, key)) for key in ("top", "area", "height"))
    if not (top_s >= 0 and area > 0):
        return None
    label = _inside(row, "label")
    return ReportedPeak(top_s, area, height if height > 0 else None, name=label if isinstance(label, str) else "")


def _is_fault(state: str) -> bool:
    return state.startswith("error") or state in ("uninitialized", "shutdown")


def _inside(document: Any, *keys: str) -> Any:
    for key in keys:
        document = document.get(key) if isinstance(document, dict) else None
    return document


def _number(value: Any) -> float:
    return float(value) if type(value) in (int, float) and abs(value) < 1e300 else math.nan
