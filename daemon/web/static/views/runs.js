// Past runs: a chromatogram with its baselines and overlays, its tables, and its report and exports.

import { coalesced, command } from "../api.js";
import { Chromatogram } from "../charts/chromatogram.js";
import { COLORS, INK } from "../charts/pen.js";
import { StoredTrace } from "../charts/traces.js";
import { card, empty, facts, fill, h, heading, linkButton, pill, toast } from "../dom.js";
import { SETTINGS, fixed, moment, sampleName, setting, significant } from "../format.js";
import { browse } from "./browser.js";
import { amountTable, hasTrace, loadResults, peakTable, suitabilityTable, warnings } from "./results.js";

const chart = new Chromatogram("Chromatogram");
const overlays = new Map(); // by run id: {run, color, trace}
let shown = null; // {results, channel, trace}

const load = (runId, channel) => new StoredTrace(runId, channel, () => chart.plot.redraw()).load();
const describe = (run) =>
  [
    moment(run.started_at),
    setting("junction_gauge_kpa", run.conditions?.junction_gauge_kpa),
    run.purpose !== "sample" && run.purpose,
  ]
    .filter(Boolean)
    .join(" · ");

const draw = coalesced(async () => {
  const { results, channel, trace } = shown;
  const layers = trace
    ? [{ trace, color: INK, peaks: channel.peaks, label: overlays.size ? sampleName(results) : channel.channel }]
    : [];
  for (const overlay of overlays.values()) {
    const { run, color } = overlay;
    if (run.run_id === results.run_id) continue;
    const name = run.channels.includes(channel.channel) ? channel.channel : run.channels[0];
    if (overlay.trace?.channel !== name) overlay.trace = await load(run.run_id, name);
    layers.push({ trace: overlay.trace, color, label: `${sampleName(run)}, ${describe(run)}` });
  }
  chart.show(layers);
});

function overlayBox(run) {
  const box = h("input", {
    type: "checkbox",
    checked: overlays.has(run.id),
    disabled: !run.channels.length,
    ariaLabel: `Overlay ${run.id}`,
  });
  box.onchange = () => {
    const color = COLORS.find((each) => ![...overlays.values()].some((overlay) => overlay.color === each));
    if (!box.checked) overlays.delete(run.id);
    else if (color) overlays.set(run.id, { run, color });
    else {
      box.checked = false;
      toast("warning", `At most ${COLORS.length} runs can be overlaid.`);
    }
    if (shown) draw();
  };
  return box;
}

function downloads({ run_id }, channel) {
  const [folder, query] = [
    `runs/${run_id}`,
    channel.channel ? `?${new URLSearchParams({ channel: channel.channel })}` : "",
  ];
  return [
    linkButton("Report", `${folder}/report.html`, "primary"),
    linkButton("Peaks CSV", `${folder}/peaks.csv`),
    hasTrace(channel) && [
      linkButton("Trace CSV", `${folder}/trace.csv${query}`),
      linkButton("ANDI", `${folder}/trace.cdf${query}`),
    ],
    linkButton("HDF5", `${folder}/run.h5`),
  ];
}

function runFacts(results) {
  return facts([
    ["Injected", (results.injected_at ?? results.started_at) && moment(results.injected_at ?? results.started_at)],
    ...Object.entries(SETTINGS).map(([key, { name }]) => [name, setting(key, results.conditions?.[key])]),
    ["Polarity Φ₁", fixed(results.phi1, 4)],
    ["Hold-up time", results.holdup_s && `${fixed(results.holdup_s, 2)} s`],
    ["Noise", results.noise && `${significant(results.noise, 2)} ${results.unit}`],
    ["Method", results.method],
    ["Calibration", results.calibration ?? "none"],
    ["Run", results.run_id],
  ]);
}

async function detail(runId) {
  const results = await loadResults(runId);
  const [links, peaks, checks] = [h("div.row.push"), card(""), card("")];

  async function showChannel(channel) {
    const trace = hasTrace(channel) && (await load(runId, channel.channel));
    if (!overlays.size) chart.plot.zoom();
    shown = { results, channel, trace };
    draw();
    chart.plot.element.hidden = !trace;
    fill(links, downloads(results, channel));
    const rows = channel.peaks.length ? peakTable(channel, (peak) => chart.focus(peak)) : empty("No peaks.");
    fill(peaks, heading("Peaks", trace && h("small", null, "click a row to zoom in on it")), rows);
    checks.hidden = !channel.suitability?.length;
    fill(
      checks,
      heading("System suitability", pill(channel.suitable ? "passed" : "failed")),
      suitabilityTable(channel.suitability ?? []),
    );
  }

  await showChannel(results.channels[0]);
  const picker = h(
    "select",
    { ariaLabel: "Channel" },
    results.channels.map(({ channel }) => new Option(channel)),
  );
  picker.onchange = () =>
    showChannel(results.channels[picker.selectedIndex]).catch((error) => toast("error", error.message));
  const notes = warnings([results.error, ...results.warnings]);
  return [
    card(
      "",
      heading(sampleName(results), pill(results.status), results.channels.length > 1 && picker, links),
      chart.plot.element,
      notes.length > 0 && h("div.body.notes", null, notes),
    ),
    peaks,
    results.amounts?.length > 0 &&
      card(
        "",
        heading("Amounts", h("small", null, results.quantitation.method.replaceAll("_", " "))),
        amountTable(results.amounts),
      ),
    checks,
    card("", heading("Conditions"), h("div.body", null, runFacts(results))),
  ];
}

export const showRun = browse("runs", {
  title: "Runs",
  hint: "tick to overlay",
  list: async (page) => (await command("runs", page)).runs.map((run) => ({ ...run, id: run.run_id })),
  row: (run) => ({
    lines: [sampleName(run), describe(run)],
    lead: overlayBox(run),
    badge: run.status !== "complete" && pill(run.status),
  }),
  version: (run) => run.status,
  detail,
});
