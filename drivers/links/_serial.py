"""A serial port, or anything else that pyserial opens by URL."""

import contextlib
import errno
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import serial

from tandemgc.config.devices import LinkSettings

from ._threaded import ThreadedLink


class SerialLink(ThreadedLink):
    """A second thread only reads, so that a stream of samples never overflows the system's small buffer."""

    def __init__(self, settings: LinkSettings) -> None:
        super().__init__(settings)
        self.character_s = 11 / settings.baud
        self._port: serial.Serial | None = None
        self._reader: threading.Thread | None = None

    def _open_blocking(self, worker: ThreadPoolExecutor) -> None:
        settings = self.settings
        if os.path.realpath(settings.port).startswith("/dev/pts/"):  # a pseudo-terminal refuses any other framing
            settings = settings.model_copy(update={"data_bits": 8, "parity": "none"})
        try:
            self._port = serial.serial_for_url(
                settings.port,
                baudrate=settings.baud,
                bytesize=settings.data_bits,
                parity=settings.parity[0].upper(),
                stopbits=settings.stop_bits,
                rtscts=settings.rtscts,
                timeout=0.2,
                write_timeout=None if settings.port.startswith("rfc2217:") else settings.timeout_s,  # it has none
                exclusive=True,
            )
        except OSError as error:
            raise OSError("another program has locked it") if error.errno == errno.EAGAIN else error from None
        except Exception as error:  # each platform and URL scheme has errors of its own, termios.error among them
            raise OSError(str(error)) from None
        self._reader = threading.Thread(
            target=self._read_until_closed, args=(self._port, worker), name=f"reader {settings.port}", daemon=True
        )
        self._reader.start()

    def _read_until_closed(self, port: serial.Serial, worker: ThreadPoolExecutor) -> None:
        try:
            while self._port is port:
                if data := port.read(1):
                    self._report(worker, partial(self._deliver, data + port.read(port.in_waiting)))
        except OSError as error:
            self._report(worker, partial(self._break, f"the port was lost: {error}"))

    def _write_blocking(self, data: bytes) -> None:
        assert self._port is not None
        self._port.write(data)

    def _close_blocking(self) -> None:
        port, self._port = self._port, None
        if port is None or self._reader is None:
            return
        with contextlib.suppress(AttributeError, OSError):  # without it, the reader stops at its next timeout
            port.cancel_read()
        self._reader.join()
        if self.settings.rtscts:  # bytes that it holds back would block the closing, or reach the device much later
            with contextlib.suppress(Exception):  # termios.error, if the port is gone
                port.reset_output_buffer()
        with contextlib.suppress(OSError):
            port.close()
