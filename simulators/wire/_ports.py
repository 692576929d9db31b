"""The two ways in which a simulated device is reached: a loopback TCP port, or a pseudo-terminal."""

import asyncio
import contextlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import cast

from tandemgc.config.errors import TandemError

MAX_UNSENT_BYTES = 1 << 22


class Peer:
    """One client's end of the line."""

    def __init__(self, write: Callable[[bytes], None]) -> None:
        self.write = write
        self.received = bytearray()


Receiver = Callable[[Peer], None]


class TcpPort:
    def __init__(self, receiver: Receiver) -> None:
        self.receiver = receiver
        self.peers: dict[Peer, asyncio.Transport] = {}
        self._number = 0
        self._server: asyncio.Server | None = None

    @property
    def name(self) -> str:
        return f"tcp://127.0.0.1:{self._number}"

    @property
    def unsent_bytes(self) -> int:
        return sum(transport.get_write_buffer_size() for transport in self.peers.values())

    async def plug_in(self) -> None:
        if self._server is None:  # asyncio sets TCP_NODELAY on every connection
            loop = asyncio.get_running_loop()
            self._server = await loop.create_server(lambda: _Connection(self), "127.0.0.1", self._number)
            self._number = self._server.sockets[0].getsockname()[1]

    def drop(self) -> None:
        for transport in self.peers.values():
            transport.abort()
        self.peers.clear()

    def unplug(self) -> None:
        if self._server is not None:
            self._server.close()
            self._server = None
        self.drop()

    close = unplug


class _Connection(asyncio.Protocol):
    def __init__(self, port: TcpPort) -> None:
        self._port = port
        self._peer = Peer(self._write)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = self._port.peers[self._peer] = cast(asyncio.Transport, transport)

    def data_received(self, data: bytes) -> None:
        self._peer.received += data
        self._port.receiver(self._peer)

    def connection_lost(self, exc: Exception | None) -> None:
        self._port.peers.pop(self._peer, None)

    def _write(self, data: bytes) -> None:
        if not self._transport.is_closing() and self._transport.get_write_buffer_size() < MAX_UNSENT_BYTES:
            self._transport.write(data)


class PtyPort:
    """Reached through a symbolic link, which outlives an unplugged terminal as /dev/serial/by-id/… does."""

    def __init__(self, receiver: Receiver) -> None:
        if sys.platform == "win32":
            raise TandemError("Windows has no pseudo-terminals; serve the simulators over TCP")
        self.peers: dict[Peer, tuple[int, int]] = {}
        self._receiver = receiver
        self._folder = tempfile.TemporaryDirectory(prefix="tandemgc-")
        self._path = Path(self._folder.name) / "tty"
        self._unsent = bytearray()

    @property
    def name(self) -> str:
        return str(self._path)

    @property
    def unsent_bytes(self) -> int:
        return len(self._unsent)

    async def plug_in(self) -> None:
        if not self.peers:
            self._open()

    def drop(self) -> None:
        if self.peers:
            self.unplug()
            self._open()

    def unplug(self) -> None:
        self._path.unlink(missing_ok=True)
        self._unsent.clear()
        for master, slave in self.peers.values():
            asyncio.get_running_loop().remove_reader(master)
            asyncio.get_running_loop().remove_writer(master)
            os.close(master)
            os.close(slave)
        self.peers.clear()

    def close(self) -> None:
        self.unplug()
        self._folder.cleanup()

    def _open(self) -> None:
        import tty  # not on Windows

        master, slave = os.openpty()
        tty.setraw(slave)
        os.set_blocking(master, False)
        self._path.symlink_to(os.ttyname(slave))
        peer = Peer(lambda data: self._write(master, data))
        self.peers[peer] = master, slave
        asyncio.get_running_loop().add_reader(master, self._read, master, peer)

    def _read(self, master: int, peer: Peer) -> None:
        with contextlib.suppress(BlockingIOError):
            peer.received += os.read(master, 65536)
        self._receiver(peer)

    def _write(self, master: int, data: bytes = b"") -> None:
        if len(self._unsent) < MAX_UNSENT_BYTES:
            self._unsent += data
        with contextlib.suppress(BlockingIOError):
            del self._unsent[: os.write(master, self._unsent)]
        if self._unsent:
            asyncio.get_running_loop().add_writer(master, self._write, master)
        elif not data:
            asyncio.get_running_loop().remove_writer(master)
