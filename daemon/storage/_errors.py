"""How storage fails."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager

from tandemgc.config.errors import TandemError

_NO_ROOM = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}


class StorageError(TandemError):
    """Its code is `disk_full`, `data_folder_in_use`, `unknown_run`, `bad_recording` or `storage_error`."""

    code = "storage_error"


@contextmanager
def disk_errors(action: str) -> Iterator[None]:
    """Turn a failure of the disk into a `StorageError` that says "cannot <action>", and why."""
    try:
        yield
    except OSError as error:
        if error.errno in _NO_ROOM:
            raise StorageError(f"cannot {action}: the disk is full ({error.strerror})", code="disk_full") from None
        raise StorageError(f"cannot {action}: {error}") from None
