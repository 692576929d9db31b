"""The state machine."""

from .messages.published import Phase

_NEXT = {
    Phase.IDLE: {Phase.SETTLING, Phase.TUNING, Phase.PROCESSING},
    Phase.SETTLING: {Phase.IDLE, Phase.RUNNING, Phase.PROCESSING, Phase.TUNING},
    Phase.RUNNING: {Phase.PROCESSING},
    Phase.PROCESSING: {Phase.IDLE, Phase.SETTLING, Phase.TUNING},
    Phase.TUNING: {Phase.IDLE, Phase.SETTLING},
}


class StateMachine:
    """Any state can become `fault`, which is latched: only `reset` leaves it."""

    def __init__(self) -> None:
        self.phase = Phase.IDLE

    def enter(self, phase: Phase) -> None:
        if self.phase in (phase, Phase.FAULT):
            return
        if phase is not Phase.FAULT and phase not in _NEXT[self.phase]:
            raise RuntimeError(f"there is no way from {self.phase} to {phase}")
        self.phase = phase

    def reset(self) -> None:
        if self.phase is Phase.FAULT:
            self.phase = Phase.IDLE
