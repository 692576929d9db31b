"""VICI Valco two-position valves, by the manual of the Universal Electric Actuator."""

import re

from tandemgc.config.devices import ViciSettings

from .._waiting import until
from ..links import WiredDevice, text
from ..roles import Context, Identity, Injector

# Replies may be short ("CPA") or long ("Position is = A"), and may carry the id. Only the short form is documented.
_POSITION = re.compile(r'(?:/?\w)?(?:CP|Position\b.*?[ "=])([AB])"?', re.IGNORECASE)
_MODE = re.compile(rb"(?:/?\w)?AM[ =]*([0-9])")


class Vici(WiredDevice, Injector):
    """Whether a move is answered depends on a stored setting, so any reply to one is discarded."""

    reply_end = b"\r"

    def __init__(self, settings: ViciSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._settings = settings
        self._prefix = f"/{settings.unit_id or 'Z'}" if settings.rs485 else settings.unit_id or ""
        self._inject_position = settings.inject_position
        self._load_position = "A" if settings.inject_position == "B" else "B"
        self.marker = self._request("AM")

    def is_marker(self, frame: bytes) -> bool:
        return _MODE.fullmatch(frame) is not None

    async def identify(self) -> Identity:
        if await self.ask(self.marker, lambda frame: frame[-1:]) not in b"12":
            raise self.error("is in multiposition mode; a two-position valve needs mode AM1 or AM2")
        firmware = " ".join(map(text, await self.ask_lines(self._request("VR"))))
        return Identity("VICI", "Universal Electric Actuator", firmware=firmware)

    async def load(self) -> None:
        async with self.exclusive():
            if not await self._is_at(self._load_position):
                await self._turn(self._load_position, repeat=True)

    async def inject(self) -> None:
        async with self.exclusive():
            if not await self._is_at(self._load_position):
                raise self.error("is not in the load position, so nothing was injected")
            await self._turn(self._inject_position, repeat=False)

    async def _turn(self, position: str, *, repeat: bool) -> None:
        await self.send(self._request(f"GO{position}"), repeat=repeat, may_answer=True)
        if not await until(lambda: self._is_at(position), self._settings.switch_timeout_s):
            raise self.error(f"did not reach position {position}; the valve may be stuck")

    async def _is_at(self, position: str) -> bool:
        def parse(frame: bytes) -> bool:
            match = _POSITION.fullmatch(text(frame))  # what is said in mid-turn is not documented
            return match is not None and match[1].upper() == position

        return await self.ask(self._request("CP"), parse)

    def _request(self, command: str) -> bytes:
        return f"{self._prefix}{command}\r".encode()
