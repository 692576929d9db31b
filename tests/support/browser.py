"""The system's Chromium, for pages on loopback. The benchmarks use this too."""

import asyncio
import contextlib
import json
import shutil

from playwright.async_api import async_playwright

from tests.support.needs import missing

_OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@contextlib.asynccontextmanager
async def chromium_page(**options):
    """Yield a page, and fail at the end if a script raised or a Content-Security-Policy was breached."""
    executable = shutil.which("chromium") or shutil.which("chromium-browser") or missing("chromium is not on the PATH")
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=executable, args=[*_OFFLINE, "--no-first-run"])
        context = await browser.new_context(**{"viewport": {"width": 1366, "height": 768}, **options})
        context.set_default_timeout(90_000)
        problems = []
        context.on("weberror", lambda error: problems.append(error.error.stack or error.error.message))
        context.on("console", lambda line: "Content Security Policy" in line.text and problems.append(line.text))
        try:
            yield await context.new_page()
        finally:
            await browser.close()
            assert not problems, "\n".join(problems)


async def view_of(plot):
    """Return the ranges that a plot shows, as {"x": [low, high], "y": [low, high]}; empty before it is drawn."""
    return json.loads(await plot.get_attribute("data-view") or "{}")


async def ink_of(plot):
    """Return, in the plot's own units, the first and last x at which it has drawn and the x and y of the top."""
    await asyncio.sleep(0.1)  # callers poll this, and it is costly
    return await plot.evaluate(_INK)


_INK = """(plot) => {
  const canvas = plot.querySelector("canvas");
  if (!canvas || !plot.dataset.view) return null;
  const { offsetLeft, offsetTop, clientWidth: width, clientHeight: height } = plot.querySelector(".u-over");
  const { data } = canvas.getContext("2d").getImageData(offsetLeft, offsetTop, width, height);
  const { x, y } = JSON.parse(plot.dataset.view);
  const dark = [];
  for (let pixel = 0; pixel < width * height; pixel++) {
    if (data[4 * pixel + 3] > 100 && data[4 * pixel] < 150) dark.push(pixel);  // the grid is paler
  }
  if (!dark.length) return null;
  const xs = dark.map((pixel) => x[0] + (((pixel % width) + 0.5) / width) * (x[1] - x[0]));
  const top = y[1] - (Math.floor(dark[0] / width) / height) * (y[1] - y[0]);
  return { first: xs.reduce((a, b) => Math.min(a, b)), last: xs.reduce((a, b) => Math.max(a, b)), top_x: xs[0], top };
}"""
