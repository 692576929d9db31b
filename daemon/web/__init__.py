"""The service over HTTP: the live page, the health check and the metrics."""

from ._server import serving

__all__ = ["serving"]
