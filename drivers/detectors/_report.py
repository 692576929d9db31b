"""An integrator that prints its peak report on a serial line. The driver only listens."""

import re
import time

from tandemgc.config.devices.detectors import ReportSettings

from ..links import Link, LinkError, claim_link, release_link
from ..roles import Context, Detector, DetectorEvent, DeviceError, Finished, Identity, Report, ReportedPeak, Started
from ._common import RunLost
from ._report_text import RowReader

_LINE_END = re.compile(r"[\r\n\f]")
_PRINTER_CODES = re.compile(r"\x1b[ -?\[-~]{0,20}[@-Z]|[\0\x11\x13]")  # escape sequences, padding and XON/XOFF
_LONGEST_LINE, _MOST_ROWS = 1000, 10_000
_REOPEN_AFTER_S = 0.5


class ReportPrinter(Detector):
    """A report with a row lost or garbled is refused whole: a missing peak would pass for a separation."""

    streams = False

    def __init__(self, settings: ReportSettings, context: Context) -> None:
        self._settings, self._clock = settings, context.clock
        self._name = f"{context.role} ({settings.driver} on {settings.port})"
        self._reader = RowReader(settings)
        self._link: Link | None = None
        self._reopen_at = 0.0
        self._armed_s: float | None = None
        self._problem: str | None = None
        self._reset()

    async def connect(self) -> Identity:
        self._link = self._link or claim_link(self._settings)
        await self._open()
        self.identity = Identity("", "report printer")
        return self.identity

    async def close(self) -> None:
        link, self._link, self._armed_s = self._link, None, None
        if link is not None:
            await release_link(link)

    async def arm(self, duration_s: float) -> None:
        self._armed_s = None
        (await self._open()).received.clear()
        self._reset()
        self._armed_s = self._clock.now_s()

    async def poll(self) -> list[DetectorEvent]:
        if self._armed_s is None or self._link is None:
            return []
        if self._problem is not None:
            raise RunLost(f"{self._name}: the report cannot be used: {self._problem}")
        try:
            data = self._link.take()
        except LinkError as error:
            if self._rows is not None:
                self._problem = "the link broke while it was being printed"
            elif time.monotonic() < self._reopen_at:
                raise LinkError(f"{self._name}: {error}") from None
            else:
                await self._open()
            return []
        self._watch_for_silence(heard=bool(data))
        return self._read(data, self._clock.now_s() - self._armed_s)

    async def disarm(self) -> None:
        self._armed_s = None

    def _reset(self) -> None:
        self._started = False
        self._partial = ""
        self._rows: list[str] | None = None
        self._problem = None
        self._silent_since: float | None = None

    async def _open(self) -> Link:
        if self._link is None:
            raise DeviceError(f"{self._name}: not connected")
        if not self._link.is_open:
            try:
                await self._link.open()
            except LinkError as error:
                self._reopen_at = time.monotonic() + _REOPEN_AFTER_S
                raise type(error)(f"{self._name}: {error}") from None
        return self._link

    def _watch_for_silence(self, *, heard: bool) -> None:
        if heard or self._rows is None:
            self._silent_since = None
        elif self._silent_since is None:
            self._silent_since = time.monotonic()
        elif time.monotonic() - self._silent_since > self._settings.timeout_s:
            self._problem = "it stopped before a line that matches end_pattern"

    def _read(self, data: bytes, elapsed_s: float) -> list[DetectorEvent]:
        *lines, partial = _LINE_END.split(self._partial + data.decode("latin-1"))
        self._partial = partial[:_LONGEST_LINE]
        events: list[DetectorEvent] = []
        for line in (_PRINTER_CODES.sub("", line[:_LONGEST_LINE]) for line in lines):
            if self._settings.start_pattern and not self._started:
                if _says(self._settings.start_pattern, line):
                    self._started = True
                    events.append(Started())
                continue
            try:
                peaks = self._take_line(line)
            except ValueError as error:
                self._problem = str(error)
                break
            # A peak that is later than the run is old belongs to the run before.
            if peaks is not None and all(peak.retention_time_s <= elapsed_s for peak in peaks):
                self._armed_s = None
                return [*(events if self._started else [Started()]), Report(self._settings.channel, peaks), Finished()]
        return events

    def _take_line(self, line: str) -> tuple[ReportedPeak, ...] | None:
        """Return the peaks if the line ends a report."""
        settings = self._settings
        if _says(settings.header_pattern, line):
            self._rows = self._rows or []  # a long table repeats its header on each page
        elif not self._rows and _says(settings.no_peaks_pattern, line):
            self._rows = None
            return ()
        elif self._rows is not None and _says(settings.end_pattern, line):
            rows, self._rows = self._rows, None
            return self._reader.peaks(rows)
        elif self._rows is not None and line.strip() and not _says(settings.ignore_pattern, line):
            self._rows.append(line)
            if len(self._rows) > _MOST_ROWS:
                raise ValueError(f"it has more than {_MOST_ROWS} rows")
        return None


def _says(pattern: str, line: str) -> bool:
    return re.search(pattern, line, re.IGNORECASE) is not None
