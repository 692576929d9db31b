"""The rate limit."""

import time

from tandemgc.config.service import CommandLimits


class Allowance:
    """A token bucket: `burst` commands at once, and then `rate_hz`."""

    def __init__(self, limits: CommandLimits) -> None:
        self._limits = limits
        self._tokens, self._counted_at = float(limits.burst), time.monotonic()

    def take(self) -> bool:
        """Count one command, unless there is no room for it."""
        now = time.monotonic()
        self._tokens = min(self._tokens + (now - self._counted_at) * self._limits.rate_hz, self._limits.burst)
        self._counted_at = now
        if self._tokens < 1:
            return False
        self._tokens -= 1
        return True
