"""The page in Chromium, used as an operator would."""

import re

import psutil
import pytest
from playwright.async_api import expect

from tandemgc.daemon.messages.published import Fault
from tests.support.browser import chromium_page, ink_of, view_of
from tests.support.lab import QUICK, DaemonProcess, daemon_on, mixture, settings_for, simulated, until
from tests.support.mosquitto import free_port
from tests.support.web import HOSTILE, NEEDLE_HEIGHT, TOKEN, store_needle, web_settings

expect.set_options(timeout=90_000)


async def submit(page, name, action, fields):
    await page.get_by_role("tab", name=name).click()
    form = page.get_by_role("form", name=name)
    for key, text in fields.items():
        await form.locator(f"[name={key}]").fill(text)
    await form.get_by_role("button", name=action).click()


async def watch_grow(page):
    """Return once the trace of a run in progress has been seen to reach further than it did."""
    plot, ends = page.get_by_role("img", name="Live chromatogram"), []

    async def grown():
        if (ink := await ink_of(plot)) and await page.locator("#live progress").count():
            ends.append(ink["last"])
        return ends and ends[-1] > min(ends) + 20

    await until(grown)


async def test_an_operator_tunes_from_the_page_which_outlives_a_restart(tmp_path):
    port, table = free_port(), tmp_path / "mixture.csv"
    url, compounds = f"http://127.0.0.1:{port}/", mixture("b", QUICK)
    names = [HOSTILE, *(compound.name for compound in compounds[1:])]
    rows = (f"{name},{c.k[0]},{c.k[1]}" for name, c in zip(names, compounds, strict=True))
    table.write_text("\n".join(["compound,k_apolar,k_polar", *rows]))
    async with simulated(speed=100.0) as lab, chromium_page() as page:
        settings = settings_for(lab, tmp_path, compounds=str(table), web=web_settings(tmp_path, port=port))
        with DaemonProcess(tmp_path, settings) as daemon:
            await until(lambda: "the web page is at" in daemon.log.read_text())
            await page.goto(f"{url}#token={TOKEN}")
            await expect(page.get_by_role("button", name="In control")).to_be_visible()
            assert TOKEN not in page.url

            before = lab.actuators["junction"].setpoint
            await submit(page, "Set", "Apply", {"junction_gauge_kpa": "9999"})
            await expect(page.locator("#controls")).to_contain_text(re.compile("Refused.*9999"))
            assert lab.actuators["junction"].setpoint == before

            await submit(page, "Tune", "Start tune", {"sample": HOSTILE})
            await watch_grow(page)
            await expect(page.locator("#live h2")).to_have_text(HOSTILE)
            await page.locator("#queue").get_by_role("link", name="Open").click()

            tune = page.locator("#tunes-view")
            await expect(tune).to_contain_text("Tuned to")
            await expect(tune).to_contain_text(f"Chosen{round(lab.actuators['junction'].setpoint, 1):g} kPa")
            await expect(tune.get_by_role("cell", name=HOSTILE, exact=True)).to_be_visible()
            diagram, preview = (page.get_by_role("img", name=name) for name in ("Window diagram", "Predicted chromat"))
            previews = []
            for x in (100, 900):
                await diagram.hover(position={"x": x, "y": 60})
                await page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
                previews.append((await view_of(preview))["x"])
            assert previews[0] != previews[1]

            async with page.expect_popup() as popup:
                await tune.get_by_role("link", name="Report").click()
            report = await popup.value
            await expect(report.get_by_role("heading", level=1)).to_have_text(HOSTILE)
            await report.wait_for_load_state()
            assert await report.evaluate("[...document.images].map((image) => image.naturalWidth > 0)") == [True, True]
            assert not await report.evaluate("window.hacked || document.scripts.length")
            await report.close()
            if psutil.LINUX:
                loaded = " ".join(part.path for part in psutil.Process(daemon.process.pid).memory_maps())
                assert "numpy" in loaded and "/scipy/" not in loaded and "/matplotlib/" not in loaded

            daemon.kill()
            await expect(page.get_by_role("alert")).to_contain_text("No connection")
            daemon.start()
            await expect(page.get_by_role("alert")).to_be_empty()
            await page.get_by_role("link", name="Instrument").click()
            await submit(page, "Set", "Apply", {"junction_gauge_kpa": "", "oven_c": "61,5"})
            await expect(page.get_by_role("group", name="Oven")).to_contain_text("set 61.50")
            assert not await page.evaluate("window.hacked")
    assert TOKEN not in daemon.log.read_text()


async def test_a_visitor_joins_in_mid_run_takes_control_and_looks_at_past_runs(tmp_path):
    needle, needle_s = store_needle(tmp_path / "data", 300_000)
    method = {"quantitation": {}, "integration": {"suitability": [{"figure": "plates", "min": 1e9}]}}
    async with (
        simulated(speed=400.0) as lab,
        daemon_on(lab, tmp_path, web=web_settings(tmp_path), method=method) as gc,
        chromium_page() as page,
    ):
        await gc.client.command("run", sample="long", duration_s=80_000.0)
        await until(lambda: any(block["first_index"] > 3500 for block in gc.heard.on("signal/signal")))
        await page.goto(gc.service.web_url)
        live = page.get_by_role("img", name="Live chromatogram")

        async def shows_the_peaks_that_it_missed():
            ink = await ink_of(live)
            return ink and ink["first"] < 30 and ink["top"] > 100

        await until(shows_the_peaks_that_it_missed)
        await expect(page.get_by_role("button", name="Abort")).to_be_disabled()
        for token, outcome in (("wrong", "not this service's token"), (TOKEN, "In control")):
            await page.get_by_role("button", name="Take control").click()
            await page.get_by_label("The token").fill(token)
            await page.get_by_role("button", name="Unlock").click()
            await expect(page.get_by_text(outcome)).to_be_visible()

        queue = page.locator("#queue")
        await queue.get_by_role("button", name="Pause").click()
        await submit(page, "Run", "Start run", {"sample": "unwanted"})
        await queue.get_by_role("button", name="Cancel").click()
        await expect(queue.get_by_role("row", name="unwanted")).to_contain_text("cancelled")
        await page.get_by_role("button", name="Abort").click()
        await page.get_by_role("button", name="Abort job").click()
        await expect(queue.get_by_role("row", name="long")).to_contain_text("aborted")
        await queue.get_by_role("button", name="Resume").click()
        await until(lambda: not gc.service.station.queue.paused)
        assert lab.injections == 1

        gc.service.station.latch(Fault(code="trial", source="oven", message="too hot"))
        await expect(page.get_by_role("alert")).to_contain_text("too hot")
        await page.get_by_role("button", name="Reset").click()
        await expect(page.get_by_role("alert")).to_be_empty()

        await queue.get_by_role("row", name="long").get_by_role("link").click()
        runs, plot = page.locator("#runs-view"), page.get_by_role("img", name="Chromatogram", exact=True)
        await expect(runs).to_contain_text(re.compile("Amounts.*System suitabilityfailed"))
        peak = gc.heard.on("results/run")[0]["peaks"][2]
        await runs.get_by_role("cell", name=f"{peak['retention_time_s']:.2f}").first.click()
        await until(lambda: centred_on(plot, peak["retention_time_s"], within_s=20))
        await runs.get_by_label(f"Overlay {needle}").check()
        await expect(runs.locator(".key")).to_have_count(2)
        await runs.get_by_label(f"Overlay {needle}").uncheck()

        await runs.get_by_role("link", name="test mix").click()
        await until(lambda: centred_on(plot, 150, within_s=151))
        ink = await ink_of(plot)
        assert (ink["top_x"], ink["top"]) == pytest.approx((needle_s, NEEDLE_HEIGHT), abs=2)
        for _ in range(3):
            await drag_around(page, plot, needle_s)
        await until(lambda: resolves(plot, needle_s))


async def centred_on(plot, time_s, *, within_s):
    low, high = (await view_of(plot)).get("x", (0, 0))
    return abs(low + high - 2 * time_s) < 0.1 and high - low < 2 * within_s


async def drag_around(page, plot, time_s):
    """Zoom in about twentyfold."""
    (low, high), box = (await view_of(plot))["x"], await plot.locator(".u-over").bounding_box()
    x, y = box["x"] + box["width"] * (time_s - low) / (high - low), box["y"] + box["height"] / 2
    await page.mouse.move(x - 25, y)
    await page.mouse.down()
    await page.mouse.move(x + 25, y)
    await page.mouse.up()

    async def zoomed():
        return (await view_of(plot))["x"] != [low, high]

    await until(zoomed)


async def resolves(plot, needle_s):
    """Whether the needle stands at its own sample, which the first, coarse envelope cannot show."""
    ink = await ink_of(plot)
    return ink and abs(ink["top_x"] - needle_s) < 2e-4 and ink["top"] > 0.97 * NEEDLE_HEIGHT
