// The chromatogram of the run in progress; between runs, that of the last one.

import { coalesced, command } from "../api.js";
import { Chromatogram } from "../charts/chromatogram.js";
import { COLORS, INK } from "../charts/pen.js";
import { LiveTrace, StoredTrace } from "../charts/traces.js";
import { daemon, on } from "../daemon.js";
import { byId, fill, h, pill, throttled } from "../dom.js";
import { minutes, moment, sampleName } from "../format.js";
import { hasTrace, loadResults } from "./results.js";

const REDRAW_MS = 150;
const AXIS_STEPS = [0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8];

const chart = new Chromatogram("Live chromatogram");
const header = h("header", null, h("h2", null, "No run yet"));
const [progress, elapsed] = [h("progress.push", { ariaLabel: "Run time" }), h("span.muted")];
const redraw = () => chart.plot.redraw();

let live = null; // {run, traces, elapsedS}
let shownRunId = null;

function begin(run) {
  live = { run, traces: new Map() };
  shownRunId = run.run_id;
  Object.assign(progress, { max: run.duration_s, value: 0 });
  elapsed.textContent = "waiting for the signal";
  const { job } = daemon.state;
  const step = job && job.kind !== "run" && `${job.kind}, injection ${job.run_ids.length} (${run.purpose})`;
  fill(header, h("h2", null, sampleName(run)), pill("running"), h("span.muted", null, step), progress, elapsed);
  drawLive();
  chart.plot.zoom();
}

/** The time axis grows in steps, so that the start of a long run is not squeezed into a corner. */
function drawLive() {
  const layers = [...live.traces].map(([label, trace], index) => ({
    trace,
    label,
    color: COLORS[index % COLORS.length],
  }));
  const share = AXIS_STEPS.find((step) => progress.position < 0.95 * step) ?? 1;
  chart.show(layers, [0, share * live.run.duration_s]);
}

const advance = throttled(REDRAW_MS, () => {
  if (!live?.traces.size) return;
  progress.value = live.elapsedS;
  elapsed.textContent = `${minutes(progress.value)} of ${minutes(progress.max)}`;
  drawLive();
});

export const showLive = coalesced(async () => {
  const busy = () =>
    byId("instrument-view").hidden || !daemon.online || daemon.state.run || daemon.state.state === "processing";
  if (busy()) return;
  const [run] = (await command("runs", { limit: 1 })).runs;
  if (!run || (run.run_id === shownRunId && !live)) return;
  const results = await loadResults(run.run_id);
  const trace = hasTrace(results) && (await new StoredTrace(run.run_id, results.channel, redraw).load());
  if (busy()) return;
  if (run.run_id !== shownRunId) chart.plot.zoom();
  [live, shownRunId] = [null, run.run_id];
  const about = h("span.muted", null, `last run, ${moment(run.started_at)}, ${results.peaks.length} peaks`);
  fill(
    header,
    h("h2", null, sampleName(run)),
    pill(run.status),
    about,
    h("a.push", { href: `#/runs/${run.run_id}` }, "Open run"),
  );
  chart.show(trace ? [{ trace, color: INK, peaks: results.peaks, label: results.channel }] : []);
});

fill(byId("live"), header, chart.plot.element);
on("records", showLive);
on("state", ({ run }) => {
  if (run && run.run_id !== live?.run.run_id) begin(run);
  else if (!run && live) header.querySelector(".pill").replaceWith(pill("ended"));
});
on("signal", (block) => {
  if (block.run_id !== live?.run.run_id) return;
  if (!live.traces.has(block.channel))
    live.traces.set(block.channel, new LiveTrace(block.run_id, block.channel, redraw));
  live.traces.get(block.channel).append(block);
  live.elapsedS = (block.first_index + block.values.length) / block.rate_hz;
  advance();
});
