"""Recording that loses nothing: a journal for each run in progress, a file for each finished one, and their index."""

from ._errors import StorageError
from ._index import RunEntry
from ._recording import Recording
from ._run_journal import RunHeader
from ._store import RunStore

__all__ = ["Recording", "RunEntry", "RunHeader", "RunStore", "StorageError"]
