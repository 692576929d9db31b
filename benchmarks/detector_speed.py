"""What the digitisers' drivers and the virtual GC cost in CPU time: python -m benchmarks.detector_speed [SECONDS]

The simulated instruments run in a process of their own. The baseline converts the same number of DATAQ words one at a
time, with no link at all.
"""

import asyncio
import multiprocessing
import sys
import time

from tandemgc import drivers
from tandemgc.config.clock import Clock
from tandemgc.config.compounds import load_compounds
from tandemgc.config.program import OvenProgram, Ramp
from tandemgc.config.rig import load_rig
from tandemgc.drivers.roles import Finished, Samples
from tandemgc.simulators.gc import VirtualGC
from tandemgc.simulators.lab import SimulatedLab

RIG = load_rig("a")
MIXTURE = load_compounds(None, RIG).compounds
FAST_DATAQ = {"stack": "dataq", "channels": 4, "rate_hz": 40_000.0, "speed": 1.0}
CASES = {
    "DATAQ, 4 × 40 kHz, TCP": FAST_DATAQ,
    "DATAQ, 4 × 40 kHz, serial": FAST_DATAQ | {"transport": "tcp" if sys.platform == "win32" else "pty"},
    "Keysight, 100 Hz, VISA": {"rate_hz": 100.0, "speed": 1.0},
    "Keysight, 10 Hz at 2000 times real time, VISA": {"speed": 2000.0},
}


def serve(pipe, options):
    async def main():
        async with SimulatedLab(RIG, MIXTURE, **options) as lab:
            pipe.send(lab.devices)
            await asyncio.to_thread(pipe.recv)

    asyncio.run(main())


async def record(devices, speed, seconds):
    """Return the share of a core, and the samples received and expected."""
    context = {"clock": Clock(speed), "ambient_kpa": RIG.ambient_kpa}
    async with (
        drivers.create("detector", devices.detector, **context) as detector,
        drivers.create("injector", devices.injector, **context) as valve,
    ):
        await detector.arm(seconds * speed)
        await valve.inject()
        began_s, events, samples = time.process_time(), [], 0
        while Finished() not in events:
            await asyncio.sleep(max(0.25 / speed, 0.02))  # as the daemon polls
            events = await detector.poll()
            samples += sum(len(event.values) for event in events if isinstance(event, Samples))
        share = (time.process_time() - began_s) / seconds
        await detector.disarm()
    channels = len(getattr(devices.detector, "channels", [0]))
    return share, samples, round(seconds * speed * devices.detector.rate_hz * channels)


def cpu_s(work, repeats=10):
    began_s = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - began_s) / repeats


def main(seconds=20.0):
    for name, options in CASES.items():
        ours, theirs = multiprocessing.Pipe()
        lab = multiprocessing.get_context("spawn").Process(target=serve, args=(theirs, options), daemon=True)
        lab.start()
        share, samples, expected = asyncio.run(record(ours.recv(), options["speed"], seconds))
        ours.send(None)
        lab.join()
        print(f"{name}: {share:.1%} of a core, {samples} of {expected} samples")
    data = bytes(2 * 5 * 40_000)
    share = cpu_s(
        lambda: [int.from_bytes(data[i : i + 2], "little", signed=True) / 3276.8 for i in range(0, len(data), 2)]
    )
    print(f"baseline, 4 × 40 kHz word by word: {share:.1%} of a core")

    gc, program = VirtualGC(RIG, MIXTURE), OvenProgram(start_c=40, ramps=[Ramp(rate_c_per_min=10, to_c=200)])
    for name, work in [
        ("a run", gc.run),
        ("a programmed run", lambda: gc.run(program=program)),
        ("best", gc.truth.best),
    ]:
        print(f"virtual GC, rig A, {len(MIXTURE)} compounds, {name}: {1000 * cpu_s(work):.0f} ms")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
