"""Things that go wrong on a line, at random or on demand."""

import random
from collections import Counter, deque
from collections.abc import Sequence
from typing import Literal, get_args

Fault = Literal["late", "split", "garbled", "missing", "dropped", "overflow", "power_cycle"]
"""What befalls one request.

late: the reply, and all behind it, comes after up to `late_s`. split: it comes in pieces. garbled: one of its bytes is
noise. missing: it is lost. dropped: the link breaks instead. In all of these the device has acted. With overflow and
power_cycle it has not.
"""

FAULTS: tuple[Fault, ...] = get_args(Fault)


class LinkFaults:
    """Decides which requests meet a fault. Times are real seconds."""

    def __init__(
        self, *, rate: float = 0.0, kinds: Sequence[Fault] = FAULTS, late_s: float = 2.0, seed: int = 0
    ) -> None:
        self.rate = rate
        self.kinds = kinds
        self.late_s = late_s
        self.silent = False
        """While true, the device neither acts nor answers, as if switched off."""
        self.counts: Counter[Fault] = Counter()
        self._planned: deque[tuple[Fault, bytes]] = deque()
        self._random = random.Random(seed)

    def plan(self, fault: Fault, *, on: bytes = b"") -> None:
        """Let a fault befall the next request that contains `on`, after the faults already planned."""
        self._planned.append((fault, on))

    def draw(self, request: bytes) -> Fault | None:
        if self._planned and self._planned[0][1] in request:
            fault = self._planned.popleft()[0]
        elif self.rate and self._random.random() < self.rate:
            fault = self._random.choice(self.kinds)
        else:
            return None
        self.counts[fault] += 1
        return fault

    def deliver(self, reply: bytes, fault: Fault | None) -> list[tuple[float, bytes]]:
        """Return the pieces in which a reply arrives, each with the pause before it."""
        if fault == "missing":
            return []
        if fault == "late":
            return [(self._random.uniform(0.5, 1.0) * self.late_s, reply)]
        if fault == "split":
            first, second = sorted(self._random.randrange(len(reply)) for _ in range(2))
            return [(0.0, reply[:first]), (0.001, reply[first:second]), (0.001, reply[second:])]
        if fault == "garbled":
            noisy = bytearray(reply)
            noisy[self._random.randrange(len(reply))] ^= self._random.randrange(0x80, 0x100)
            return [(0.0, bytes(noisy))]
        return [(0.0, reply)]
