"""A run of 10⁷ samples in the page, beside one of 10⁴. Run: python -m benchmarks.web_drawing

Each has a peak one sample wide. Chromium opens the run, and zooms in on that peak with the wheel until single samples
show. After every step the canvas is read back, to see whether the peak still has its full height.
"""

import asyncio
import statistics
import tempfile
import time
from pathlib import Path

from tests.support.browser import chromium_page, ink_of, view_of
from tests.support.lab import daemon_on, simulated, until
from tests.support.web import NEEDLE_HEIGHT, NEEDLE_RATE_HZ, store_needle, web_settings

# One notch of the wheel at `time`. Resolves to the ms that the frame took to draw.
STEP = """async (plot, time) => {
  const frame = () => new Promise(requestAnimationFrame);
  const over = plot.querySelector(".u-over");
  const { left, top, width } = over.getBoundingClientRect();
  const [low, high] = JSON.parse(plot.dataset.view).x;
  const began = frame().then(() => performance.now());
  const clientX = Math.round(left + (width * (time - low)) / (high - low));
  over.dispatchEvent(new WheelEvent("wheel", { deltaY: -1, ctrlKey: true, clientX, clientY: top + 9 }));
  await frame();
  plot.querySelector("canvas").getContext("2d").getImageData(0, 0, 1, 1);  // makes it paint
  return performance.now() - await began;
}"""
DETAIL_MS = "performance.getEntriesByType('resource').filter((r) => r.name.includes('start_s')).map((r) => r.duration)"


async def look_at(page, url, run_id, needle_s):
    """Return the ms to open, of each frame and of each request for detail, and the peak's least height on screen."""
    await page.goto("about:blank")
    began = time.perf_counter()
    await page.goto(f"{url}/#/runs/{run_id}")
    plot = page.get_by_role("img", name="Chromatogram", exact=True)
    await until(lambda: view_of(plot))
    opened_ms, frames_ms = 1000 * (time.perf_counter() - began), []
    heights = [(await ink_of(plot))["top"]]
    while (shown := (await view_of(plot))["x"])[1] - shown[0] > 50 / NEEDLE_RATE_HZ:
        frames_ms.append(await plot.evaluate(STEP, needle_s))
        heights.append((await ink_of(plot))["top"])
    return opened_ms, frames_ms, await page.evaluate(DETAIL_MS), min(heights) / NEEDLE_HEIGHT


async def measure(folder):
    runs = {samples: store_needle(folder / "data", samples) for samples in (10**4, 10**7)}
    async with (
        simulated(speed=1.0) as lab,
        daemon_on(lab, folder, web=web_settings(folder)) as gc,
        chromium_page() as page,
    ):
        await look_at(page, gc.service.web_url, *runs[10**4])  # starts the daemon's reader
        print("  Samples   open, ms   steps   frame, ms (median, worst)   detail, ms (median)   peak's least height")
        for samples, run in runs.items():
            opened_ms, frames_ms, details_ms, height = await look_at(page, gc.service.web_url, *run)
            frames = f"{statistics.median(frames_ms):16.1f} {max(frames_ms):10.1f}"
            detail = f"{statistics.median(details_ms):21.0f}"
            print(f"{samples:9d} {opened_ms:10.0f} {len(frames_ms):7d} {frames} {detail} {height:21.0%}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        asyncio.run(measure(Path(scratch)))
