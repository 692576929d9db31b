"""Judges readings, and names the faults in them. It touches no device."""

from collections.abc import Iterator, Mapping

from tandemgc.config.rig import Rig
from tandemgc.config.service import Safety
from tandemgc.config.settings import unit_of
from tandemgc.drivers.roles import Reading

from ..messages.published import Fault
from .control import SETPOINT_MOVED, Control
from .interlocks import INLET, JUNCTION, OVENS

SILENT = "device_silent"
ALARM = "device_alarm"
SETPOINT_LOST = "setpoint_lost"
OVER_TEMPERATURE = "over_temperature"
NOT_FOLLOWING = "pressure_not_following"
PRESSURE_LOST = "pressure_lost"
BACKFLOW = "backflow"

_READINGS_TO_CONFIRM = 3


class Watchdog:
    """A fault must show in several readings running, so that neither one bad value nor a stalled host trips it."""

    def __init__(self, rig: Rig, safety: Safety) -> None:
        self._rig = rig
        self._safety = safety
        self._suspected: dict[tuple[str, str], tuple[float, int]] = {}
        self._setpoint: dict[str, float] = {}

    def forget(self) -> None:
        """Start afresh, as after a reset."""
        self._suspected.clear()

    def judge(self, control: Control, controls: Mapping[str, Control], now_s: float) -> list[Fault]:
        """Return the faults confirmed by the latest attempt to read `control`."""
        if control.reading is None:
            if control.silent_s < self._safety.silent_s:
                return []
            message = f"the {control.role} has not answered for {self._safety.silent_s:g} s: {control.problem}"
            return [Fault(code=SILENT, source=control.role, message=message)]
        if self._setpoint.get(control.key) != control.reading.setpoint:
            self._setpoint[control.key] = control.reading.setpoint
            self._suspected.pop((control.key, NOT_FOLLOWING), None)
        earlier = {name: self._suspected.pop(name) for name in list(self._suspected) if name[0] == control.key}
        faults = []
        for symptom, code, patience_s, message in self._symptoms(control, control.reading, controls):
            since_s, count = earlier.get((control.key, symptom), (now_s, 0))
            self._suspected[control.key, symptom] = since_s, count + 1
            if count + 1 >= _READINGS_TO_CONFIRM and now_s - since_s >= patience_s:
                faults.append(Fault(code=code, source=control.role, message=message))
        return faults

    def too_hot(self, key: str, reading: Reading) -> bool:
        return key in OVENS and bool(
            reading.value > getattr(self._rig.limits, key)[1] + self._safety.over_temperature_c
        )

    def _symptoms(
        self, control: Control, reading: Reading, controls: Mapping[str, Control]
    ) -> Iterator[tuple[str, str, float, str]]:
        """Yield (symptom, fault code, how long it may last in s, message) for all that is wrong with a reading."""
        key, role, unit = control.key, control.role, unit_of(control.key)
        if reading.alarms and control.in_control:
            yield ALARM, ALARM, 0, f"the {role} reports {', '.join(reading.alarms)}"
        if control.commanded is not None and abs(reading.setpoint - control.commanded) > SETPOINT_MOVED:
            message = f"the {role}'s setpoint went from {control.commanded:g} to {reading.setpoint:g} {unit} by itself"
            yield SETPOINT_LOST, SETPOINT_LOST, 0, f"{message}: it lost power, or was changed by hand"
        if self.too_hot(key, reading):
            message = f"the {role} is at {reading.value:g} °C; its limit is {getattr(self._rig.limits, key)[1]:g} °C"
            yield OVER_TEMPERATURE, OVER_TEMPERATURE, 0, message
        if key in OVENS or control.shut or not control.in_control:
            return
        safety, state = self._safety, f"{reading.value:.1f} {unit} against a setpoint of {reading.setpoint:g}"
        causes = "an empty cylinder or a leak"
        # A stuck valve leaves a pressure where it was. One that falls from where it has been is losing gas.
        if reading.value < control.reached - safety.pressure_error_kpa:
            yield PRESSURE_LOST, PRESSURE_LOST, safety.loss_s, f"the {role} pressure fell to {state}: {causes}"
        # A setpoint below the rig's limits is not the service's: the controller was found turned down.
        turned_down = reading.setpoint < getattr(self._rig.limits, key)[0] - SETPOINT_MOVED
        if abs(reading.value - reading.setpoint) > safety.pressure_error_kpa and not turned_down:
            if reading.value < self._rig.limits.margin_kpa or (key == INLET and reading.value < reading.setpoint / 2):
                yield NOT_FOLLOWING, PRESSURE_LOST, safety.follow_s, f"the {role} pressure stays at {state}: {causes}"
            else:
                yield NOT_FOLLOWING, NOT_FOLLOWING, safety.follow_s, f"the {role} pressure stays at {state}"
        inlet, margin = controls[INLET].reading, self._rig.limits.margin_kpa
        if key == JUNCTION and inlet and reading.value > max(inlet.value - margin / 2, margin):
            message = f"the junction at {reading.value:.1f} {unit} is not safely below the inlet at {inlet.value:.1f}"
            yield BACKFLOW, BACKFLOW, safety.loss_s, message
