"""Carries simulated devices on one line, with that line's faults."""

import asyncio
from collections import deque
from typing import Literal, Self

from ._device import WireDevice
from ._faults import Fault, LinkFaults
from ._ports import Peer, PtyPort, TcpPort

MAX_REQUEST_BYTES = 4096


class WireServer:
    """Serves one device, or several of one kind that share a line, on loopback TCP or a pseudo-terminal.

    Replies keep their order. One that outlives its connection goes to the next, as behind a serial device server.
    """

    def __init__(
        self, *devices: WireDevice, transport: Literal["tcp", "pty"] = "tcp", faults: LinkFaults | None = None
    ) -> None:
        self.devices = devices
        self.faults = faults or LinkFaults()
        self.requests: deque[bytes] = deque(maxlen=10_000)
        """The latest requests, oldest first."""
        self._port = TcpPort(self._receive) if transport == "tcp" else PtyPort(self._receive)
        self._outbox: deque[tuple[float, bytes, Peer | None]] = deque()
        self._timer: asyncio.TimerHandle | None = None
        for device in devices:
            device.emit = lambda data: self._send([(0.0, data)], None)
            device.unsent_bytes = lambda: self._port.unsent_bytes + sum(len(data) for _, data, _ in self._outbox)

    @property
    def port(self) -> str:
        """What to give a driver as its `port`."""
        return self._port.name

    @property
    def connected(self) -> bool:
        """Whether output would reach anyone. A pseudo-terminal cannot tell, and counts as connected."""
        return bool(self._port.peers)

    async def __aenter__(self) -> Self:
        await self.plug_in()
        return self

    async def __aexit__(self, *_: object) -> None:
        for device in self.devices:
            device.close()
        self._forget_output()
        self._port.close()
        await asyncio.sleep(0)  # asyncio closes the sockets on its next turn

    def drop(self) -> None:
        """Fault: break the link. It can be opened again at once."""
        self._port.drop()

    def unplug(self) -> None:
        """Fault: break the link until `plug_in`."""
        self._port.unplug()

    async def plug_in(self) -> None:
        await self._port.plug_in()

    def power_cycle(self) -> None:
        """Fault: the devices forget their settings, and the link breaks."""
        self._forget_output()
        for device in self.devices:
            device.power_cycle()
        self.drop()

    def _receive(self, peer: Peer) -> None:
        while peer in self._port.peers and (request := self.devices[0].take_request(peer.received)) is not None:
            if request and not self.faults.silent:
                self.requests.append(request)
                self._serve(request, self.faults.draw(request), peer)
        if len(peer.received) > MAX_REQUEST_BYTES:
            self._serve(bytes(peer.received), "overflow", peer)
            peer.received.clear()

    def _serve(self, request: bytes, fault: Fault | None, peer: Peer) -> None:
        if fault == "power_cycle":
            self.power_cycle()
            return
        replies = [(device.overflow if fault == "overflow" else device.answer)(request) for device in self.devices]
        if fault == "dropped":
            self.drop()
        elif reply := b"".join(filter(None, replies)):
            self._send(self.faults.deliver(reply, fault), peer)

    def _send(self, pieces: list[tuple[float, bytes]], peer: Peer | None) -> None:
        if not self.faults.silent:
            self._outbox.extend((pause_s, data, peer) for pause_s, data in pieces)
            if self._timer is None:
                self._flush()

    def _flush(self) -> None:
        self._timer = None
        while self._outbox:
            pause_s, data, peer = self._outbox.popleft()
            if pause_s:
                self._outbox.appendleft((0.0, data, peer))
                self._timer = asyncio.get_running_loop().call_later(pause_s, self._flush)
                return
            if peer not in self._port.peers:
                peer = next(reversed(self._port.peers), None)
            if peer is not None:
                peer.write(data)

    def _forget_output(self) -> None:
        self._outbox.clear()
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None
