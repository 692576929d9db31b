"""From a journal to its run file. A run that ends well and one found after a crash take this same way."""

import itertools
from datetime import UTC, datetime
from pathlib import Path

from tandemgc.config.files import sync_folder
from tandemgc.processing.runs import RunFileError, read_run, verify_run
from tandemgc.processing.runs.writing import write_run

from ._errors import StorageError
from ._folder import DataFolder
from ._records import Header, Playback, apply, utc_text


def finalise(folder: DataFolder, run_id: str, status: str | None = None) -> Path | None:
    """Write the run file of a journal, and return its path. This is safe to repeat after a kill at any point.

    The journal is removed only when the file is verified and durable, and is set aside instead if it was damaged.
    Without `status` the journal's own counts, or else "interrupted". An empty journal makes no run.
    """
    journal = folder.journal(run_id)
    with journal.open("rb") as file:
        playback = Playback(file)
        records = iter(playback)
        first = next(records, None)
        if first is not None:
            header = {**first.document, "run_id": run_id} if isinstance(first, Header) else _stand_in(journal)
            path = folder.run(run_id, header["started_at"])
            if _is_in_place(folder, path, header["started_at"]):
                for _ in records:  # to learn whether the journal is damaged
                    pass
            else:
                with write_run(path, header) as writer:
                    for record in itertools.chain([first], records):
                        apply(record, writer)
                    writer.status = status or writer.status
                    if playback.damaged_bytes:
                        writer.notes["journal_damaged_bytes"] = playback.damaged_bytes
    if first is None:
        if journal.stat().st_size:
            raise StorageError(f"it holds no intact record, and was moved to {folder.set_aside(journal)}")
        journal.unlink()
        return None
    if playback.damaged_bytes or not isinstance(first, Header):
        folder.set_aside(journal)
    else:
        journal.unlink()
    sync_folder(journal.parent)
    return path


def _stand_in(journal: Path) -> dict[str, str]:
    """Return what can still be told of a run whose header is lost."""
    last_written = datetime.fromtimestamp(journal.stat().st_mtime, UTC)
    return {"run_id": journal.stem, "sample": "", "started_at": utc_text(last_written)}


def _is_in_place(folder: DataFolder, path: Path, started_at: str) -> bool:
    if not path.exists():
        return False
    try:
        verify_run(path)
    except RunFileError:
        folder.set_aside(path)
        return False
    if read_run(path, traces=False).started_at != started_at:
        raise StorageError(f"{path} holds another run of the same name; move it away")
    sync_folder(path.parent)
    return True
