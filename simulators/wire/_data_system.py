"""A vendor's data system that exports each run into a folder."""

from pathlib import Path
from typing import Any

import numpy as np

from tandemgc.config.devices.detectors import FolderSettings

from ._integrator import Recording


class DataSystem:
    """Writes each run as a CSV file under its final name, and then an empty `.ok` file beside it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.stalls = False
        """Fault: an export stops halfway, until `resume`."""
        self._rest: tuple[Path, str] | None = None

    def settings(self, **more: Any) -> FolderSettings:
        usual = {"folder": self.folder, "pattern": "*.csv", "done_file": "{stem}.ok", "quiet_s": 0.05}
        return FolderSettings.model_validate(usual | more)

    def trigger(self, time_s: float | None = None) -> None:
        """Nothing shows in the folder while a run lasts."""

    def finish(self, recording: Recording) -> None:
        self.resume()
        rows = np.column_stack([np.arange(len(recording.signal)) / recording.rate_hz, recording.signal])
        text = f"Time (s),Signal ({recording.unit})\n" + ("%.3f,%.4f\n" * len(rows)) % tuple(rows.ravel().tolist())
        number = 1
        while (path := self.folder / f"run{number:04d}.csv").exists():
            number += 1
        path.write_text(text[: len(text) // 2], encoding="utf-8")
        self._rest = path, text[len(text) // 2 :]
        if not self.stalls:
            self.resume()

    def resume(self) -> None:
        if self._rest is not None:
            (path, text), self._rest = self._rest, None
            with path.open("a", encoding="utf-8") as file:
                file.write(text)
            path.with_suffix(".ok").touch()
