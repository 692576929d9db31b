import asyncio
import json
import subprocess
import sys

import numpy as np
import pytest

from tandemgc import drivers
from tandemgc.config.clock import Clock
from tandemgc.config.service import load_service
from tandemgc.drivers.roles import Finished, Samples
from tandemgc.processing.formats import read_chromatograms
from tests.support.cli import tandemgc


async def test_a_real_trace_is_replayed_until_the_command_is_stopped(shared, tmp_path):
    source, path = shared / "chromatograms" / "andi-gc" / "PK-SUM01N01.CDF", tmp_path / "new folder" / "sim.toml"
    command = ["simulate", "--write-config", path, "--replay", source, "--speed", "5000", "--json"]
    with subprocess.Popen([sys.executable, "-m", "tandemgc.cli", *command], stdout=subprocess.PIPE) as process:
        try:
            assert json.loads(process.stdout.readline())["config"] == str(path)
            config, events = load_service(path), []
            context = {"clock": Clock(config.clock_speed), "ambient_kpa": config.rig.ambient_kpa}
            async with (
                drivers.create("detector", config.devices.detector, **context) as detector,
                drivers.create("injector", config.devices.injector, **context) as valve,
            ):
                await detector.arm(config.method.duration_s)
                await valve.inject()
                while Finished() not in events:
                    events += await detector.poll()
                    await asyncio.sleep(0.01)
        finally:
            process.terminate()
    assert process.returncode == 0 or sys.platform == "win32"
    (original,), blocks = read_chromatograms(source), [event for event in events if isinstance(event, Samples)]
    np.testing.assert_allclose(np.concatenate([block.values for block in blocks]), original.signal, rtol=1e-8)
    assert (blocks[0].rate_hz, blocks[0].unit) == (10, original.unit)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--speed", "0"], "speed must be above 0"),
        (["--speed", "nan"], "speed must be above 0"),
        (["--stack", "hp"], "choose from default, dataq"),
        (["--channel", "fid"], "--replay"),
        (["--replay", "trace.csv", "--channel", "fid"], "has no channel 'fid'"),
        (["--replay", "trace.csv", "--stack", "report"], "default or manual"),
        (["--replay", "trace.csv", "--write-config", "trace.csv"], "would be overwritten"),
        (["--mixture", "missing.csv"], "missing.csv"),
        (["--write-config", "."], "is a folder"),
    ],
)
def test_bad_options_are_explained(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "trace.csv").write_text("time_s,signal\n" + "".join(f"{i},{i % 3}\n" for i in range(30)))
    outcome = tandemgc("simulate", "--write-config", "sim.toml", *options)
    assert outcome.code == 1 and message in outcome.err
    assert not (tmp_path / "sim.toml").exists()
