"""Where things lie in a data folder."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from tandemgc.config.files import sync_folder

_RUN_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.+-]{0,127}")


def is_run_id(text: str) -> bool:
    """Say whether `text` is safe as the name of a file."""
    return _RUN_ID.fullmatch(text) is not None


@dataclass(frozen=True)
class DataFolder:
    root: Path

    def create(self) -> None:
        for name in ("runs", "journals", "live"):
            (self.root / name).mkdir(parents=True, exist_ok=True)
        sync_folder(self.root)

    def journal(self, run_id: str) -> Path:
        return self.root / "journals" / f"{run_id}.journal"

    def journals(self) -> list[Path]:
        return sorted(self.root.glob("journals/[!.]*.journal"))

    def reserve(self, run_id: str) -> Path:
        return self.root / "journals" / f"{run_id}.reserve"

    def live(self, run_id: str) -> Path:
        return self.root / "live" / f"{run_id}.h5"

    def run(self, run_id: str, started_at: str) -> Path:
        return self.root / "runs" / started_at[:10] / f"{run_id}.h5"

    def set_aside(self, path: Path) -> Path:
        """Move a damaged file to where nothing reads or removes it."""
        folder = self.root / "damaged"
        folder.mkdir(exist_ok=True)
        target, copies = folder / path.name, 1
        while target.exists():
            copies += 1
            target = folder / f"{path.name}.{copies}"
        return path.rename(target)

    def sweep(self) -> None:
        """Remove the working files of runs that are no longer being recorded. None holds data of its own."""
        for path in [
            *self.root.glob("live/*.h5"),
            *self.root.glob("live/*.part"),
            *self.root.glob("journals/*.reserve"),
        ]:
            with suppress(OSError):  # Windows, while someone reads a live file
                path.unlink()
