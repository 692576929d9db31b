"""An export folder on a network share that stops answering."""

import shutil
import threading

import pytest

from tandemgc.config.errors import TandemError
from tandemgc.config.service import Export
from tandemgc.daemon.jobs import _share, computing
from tests.support.lab import until


async def test_a_silent_share_is_asked_once_and_takes_the_run_when_it_is_back(gc, tmp_path, monkeypatch):
    result = (await gc.job("run", duration_s=20.0))["result"]
    settings, back, asked, usage = Export(folder=tmp_path / "lims"), threading.Event(), [], shutil.disk_usage

    def hang(folder):
        if folder == settings.folder:
            asked.append(folder)
            back.wait()
        return usage(folder)

    monkeypatch.setattr(shutil, "disk_usage", hang)
    with monkeypatch.context() as impatient:
        impatient.setattr(_share, "PATIENCE_S", 0.05)
        for _ in range(3):
            with pytest.raises(TandemError, match="lims does not answer"):
                computing.export(result["file"], settings)
    await until(lambda: asked)
    assert (len(asked), settings.folder.exists()) == (1, False)

    back.set()
    await until(lambda: not _share._asking[settings.folder].busy)
    computing.export(result["file"], settings)
    assert (settings.folder / f"{result['run_id']}.peaks.csv").is_file()
