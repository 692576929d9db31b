"""A VICI Universal Electric Actuator on a two-position valve."""

from typing import Literal

from tandemgc.config.devices import ViciSettings

from ..actuators import Valve
from ._device import WireDevice


class ViciUnit(WireDevice):
    def __init__(self, valve: Valve, *, inject_position: Literal["A", "B"] = "B", unit_id: str | None = None) -> None:
        self.valve = valve
        self.answers_moves = False
        self.long_replies = False
        """The text of the long replies is a guess."""
        self.mode = 1
        self._inject_position, self._unit_id = inject_position, unit_id

    def settings(self, port: str) -> ViciSettings:
        return ViciSettings(port=port, inject_position=self._inject_position, unit_id=self._unit_id)

    def answer(self, request: bytes) -> bytes | None:
        command = request.decode("ascii", "replace").upper().removeprefix("/")
        if self._unit_id is not None:
            if not command.startswith((self._unit_id, "*")):
                return None
            command = command[1:]
        reply = self._reply(command)
        return None if reply is None else f"{reply}\r".encode()

    def _reply(self, command: str) -> str | None:
        if command in ("GOA", "CW", "GOB", "CC", "TO", "GO"):
            position = "A" if command in ("GOA", "CW") else "B"
            toggle = command in ("TO", "GO")
            self.valve.turn(inject=not self.valve.injecting if toggle else position == self._inject_position)
            return self._position() if self.answers_moves else None
        if command in ("IFM0", "IFM1", "IFM2"):
            self.answers_moves = command != "IFM0"
            return command
        if command in ("LG0", "LG1"):
            self.long_replies = command == "LG1"
            return command
        mode = f"AM = {self.mode}" if self.long_replies else f"AM{self.mode}"
        return {"CP": self._position(), "AM": mode, "VR": "UA_MAIN_SIMULATED\rJan 01 2025"}.get(command)

    def _position(self) -> str:
        position = "A" if self.valve.injecting == (self._inject_position == "A") else "B"
        return f"Position is  = {position}" if self.long_replies else f"CP{position}"
