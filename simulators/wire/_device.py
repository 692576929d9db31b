"""What a simulated device is to the server that carries its bytes."""

from abc import ABC, abstractmethod
from collections.abc import Callable


class WireDevice(ABC):
    """One device's protocol: requests in, replies out. It knows nothing of sockets, timing or line faults."""

    terminator = b"\r"

    emit: Callable[[bytes], None] = staticmethod(lambda data: None)
    """Send bytes that nobody asked for, such as a stream of samples. Set by the server."""
    unsent_bytes: Callable[[], int] = staticmethod(lambda: 0)
    """How much of that is still waiting for the reader. Set by the server."""

    def take_request(self, received: bytearray) -> bytes | None:
        """Remove one whole request from the bytes received, and return it without its terminator."""
        request, found, _ = received.partition(self.terminator)
        if not found:
            return None
        del received[: len(request) + len(found)]
        return bytes(request).strip(b"\r\n")

    @abstractmethod
    def answer(self, request: bytes) -> bytes | None:
        """Act on a request, and return the reply with its terminator, or None for silence."""

    def overflow(self, request: bytes) -> bytes | None:
        """Return what the device says when its input buffer overflowed and the request was lost."""
        return None

    def power_cycle(self) -> None:  # noqa: B027 - a device may keep everything
        """Forget what the real device forgets in a power cut."""

    def close(self) -> None:  # noqa: B027 - most devices have none
        """Stop any timers, as the server ends."""
