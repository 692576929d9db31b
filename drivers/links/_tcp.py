"""A raw TCP connection, to an instrument or a serial device server."""

import asyncio
import socket

from tandemgc.config.devices import LinkSettings

from ._link import Link


class TcpLink(Link):
    def __init__(self, settings: LinkSettings, host: str, number: int) -> None:
        super().__init__(settings)
        self._host, self._number = host, number
        self._transport: asyncio.Transport | None = None

    async def _open(self) -> None:
        # asyncio sets TCP_NODELAY on every connection.
        loop = asyncio.get_running_loop()
        self._transport, connection = await loop.create_connection(_Connection, self._host, self._number)
        if self._transport.is_closing():
            raise ConnectionResetError("the other end hung up at once; another program may be connected to it")
        self._transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        connection.link = self

    async def _write(self, data: bytes) -> None:
        assert self._transport is not None
        self._transport.write(data)

    async def _close(self) -> None:
        transport, self._transport = self._transport, None
        if transport is not None:
            if isinstance(connection := transport.get_protocol(), _Connection):
                connection.link = None
            transport.abort()
            await asyncio.sleep(0)  # asyncio closes the socket on its next turn


class _Connection(asyncio.Protocol):
    link: TcpLink | None = None

    def data_received(self, data: bytes) -> None:
        if self.link is not None:
            self.link._deliver(data)

    def connection_lost(self, exc: Exception | None) -> None:
        if self.link is not None:
            self.link._break("the connection was lost")
