"""A VISA session to an instrument that ends its replies with a line feed."""

import contextlib
import socket
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from tandemgc.config.devices import LinkSettings

from ._threaded import ThreadedLink


class VisaLink(ThreadedLink):
    """Opening a dead VISA socket succeeds. Only the first exchange shows whether anything is there."""

    def __init__(self, settings: LinkSettings) -> None:
        super().__init__(settings)
        self._resource: Any = None
        self._reading: ThreadPoolExecutor | None = None

    def _open_blocking(self, worker: ThreadPoolExecutor) -> None:
        import pyvisa  # slow to import, so it is done off the event loop

        name = self.settings.port
        try:
            # A socket needs no vendor library, and looking for one is slow.
            manager = pyvisa.ResourceManager("@py" if name.upper().endswith("::SOCKET") else "")
            self._resource = manager.open_resource(name, open_timeout=3000, read_termination="\n")
        except Exception as error:  # pyvisa-py raises bare Exceptions
            raise OSError(str(error)) from None
        # pyvisa-py cannot set VI_ATTR_TCPIP_NODELAY, and without it a query after a command takes 40 ms.
        session = getattr(manager.visalib, "sessions", {}).get(self._resource.session)
        if isinstance(connection := getattr(session, "interface", None), socket.socket):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _write_blocking(self, data: bytes) -> None:
        try:
            self._resource.timeout = 1000 * self.settings.timeout_s
            self._resource.write_raw(data)
        except Exception as error:
            raise OSError(str(error)) from None

    def _expect(self, timeout_s: float) -> None:
        if self._worker is not None and self._reading is not self._worker:
            self._reading = self._worker
            self._worker.submit(self._read_blocking, self._worker, timeout_s)

    def _read_blocking(self, worker: ThreadPoolExecutor, timeout_s: float) -> None:
        from pyvisa.constants import StatusCode

        data = b""
        try:
            self._resource.timeout = max(1000 * timeout_s, 1)
            data = self._resource.read_raw()
        except Exception as error:
            if getattr(error, "error_code", None) != StatusCode.error_timeout:
                self._report(worker, partial(self._break, f"the session was lost: {error}"))
        self._report(worker, partial(self._finish_reading, data))

    def _finish_reading(self, data: bytes) -> None:
        self._reading = None
        self._deliver(data)

    def _close_blocking(self) -> None:
        resource, self._resource = self._resource, None
        if resource is not None:
            with contextlib.suppress(Exception):
                resource.close()
