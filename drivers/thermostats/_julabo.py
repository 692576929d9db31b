"""Julabo circulators, by the remote-control chapter of their operating manuals."""

import re

from tandemgc.config.devices import JulaboSettings, temperature_scale

from ..links import number, text
from ..roles import Context, Identity, Reading
from ._bath import Bath

_STATUS = re.compile(r"(-?[0-9]{1,4}) +[A-Za-z].*")
_MANUAL_STOP, _MANUAL_START, _REMOTE_STOP, _REMOTE_START = range(4)
_NOT_IN_THIS_MODE = -9
_ABOUT_THE_LAST_COMMAND = (-8, _NOT_IN_THIS_MODE, -10, -11, -13)


class Julabo(Bath):
    """Writes get no reply, even when they are rejected, so each is read back."""

    def __init__(self, settings: JulaboSettings, context: Context) -> None:
        super().__init__(settings, context, request_end="\r", upper_case=settings.upper_case)
        self._pause_after_write_s, self.pause_after_reply_s = settings.pause_after_write_s, settings.pause_after_reply_s
        self.scale, self.native_unit = temperature_scale(settings.unit), f"°{settings.unit}"
        self.marker = self.request("version")

    def take_frame(self, received: bytearray) -> bytes | None:
        frame = super().take_frame(received)
        return frame and frame.translate(None, b"\x11\x13")  # XON and XOFF can stand anywhere

    def is_marker(self, frame: bytes) -> bool:
        """The version is free text: anything with a letter that is not a status."""
        return re.fullmatch(rb"(?!-?[0-9]+ )(?=.*[A-Za-z])[ -~]+", self.without_address(frame)) is not None

    async def identify(self) -> Identity:
        version = await self.query("version", text)
        await self.query("status", _status)
        model, _, firmware = version.partition(" VERSION ")
        return Identity("Julabo", model.removeprefix("JULABO").strip(), firmware=firmware)

    async def read(self) -> Reading:
        value, setpoint = await self.query("in_pv_00", number), await self.query("in_sp_00", number)
        code, status = await self.query("status", _status)
        alarms = [status.lower()] if code < 0 and code not in _ABOUT_THE_LAST_COMMAND else []
        if code in (_MANUAL_STOP, _REMOTE_STOP) or (code < 0 and not await self._running()):
            alarms.append("stopped")
        return Reading(self.scale.from_device(value), self.scale.from_device(setpoint), tuple(alarms))

    async def set(self, value: float) -> float:
        async with self.exclusive():
            held = await self.ramp_to(value)
            if not await self._running():
                await self._tell("out_mode_05 1")
                if not await self._running():
                    raise self.error(f"does not start: {await self._why()}")
            return held

    async def ramp_to(self, celsius: float) -> float:
        async with self.exclusive():
            wanted = self.to_device(celsius)
            # The second try mends a write that was lost, and suits models that take only one decimal.
            for written in (f"{wanted:.2f}".removesuffix("0"), f"{wanted:.1f}"):
                await self._tell(f"out_sp_00 {written}")
                held = await self.query("in_sp_00", number)
                if abs(held - wanted) < 0.0551:
                    return self.scale.from_device(held)
            raise self.not_taken(celsius, self.scale.from_device(held), await self._why())

    async def _tell(self, command: str) -> None:
        await self.send(self.request(command))
        self.link.rest(self._pause_after_write_s)

    async def _running(self) -> bool:
        return await self.query("in_mode_05", number) == 1

    async def _why(self) -> str:
        code, status = await self.query("status", _status)
        if code in (_MANUAL_STOP, _MANUAL_START, _NOT_IN_THIS_MODE):
            return f"its status is {status}; switch it to remote control on its panel"
        return f"its status is {status}"


def _status(reply: bytes) -> tuple[int, str]:
    match = _STATUS.fullmatch(text(reply))
    if match is None:
        raise ValueError("not a status")
    return int(match[1]), match[0]
