// Tunes: the outcome, the window diagram, the scouting runs with their tracks, and what the sample holds.

import { command, getFirstResults } from "../api.js";
import { StoredTrace, sticks } from "../charts/traces.js";
import { Tracks } from "../charts/tracks.js";
import { card, facts, h, heading, linkButton, pill, table } from "../dom.js";
import { SETTINGS, fixed, moment, sampleName, setting } from "../format.js";
import { browse } from "./browser.js";
import { previewCards } from "./preview.js";
import { figure, hasTrace, warnings } from "./results.js";

/** Give each compound its `identity`, if the library was searched. */
function withIdentities({ compounds = [], identities = [] }) {
  return compounds.map((compound, index) => ({ ...compound, identity: identities[index] }));
}

/** The job's runs that are stored, each with what the tune made of it. */
async function loadRuns(job, tune, onChange) {
  const runs = await Promise.all(
    job.run_ids.map(async (runId, index) => {
      const results = await getFirstResults(runId).catch((error) =>
        error.code === "unknown_run" ? null : Promise.reject(error),
      );
      if (!results) return [];
      const place = tune.runs?.findIndex((run) => run.run_id === runId) ?? -1;
      const trace = hasTrace(results)
        ? await new StoredTrace(runId, results.channel, onChange).load()
        : sticks(results.peaks);
      return { ...results, ...tune.runs?.[place], number: index + 1, place, trace };
    }),
  );
  return runs.flat();
}

function summary(job, tune, pairName) {
  const figures = facts([
    ["Chosen", tune.run_id && setting(tune.variable, tune.conditions[tune.variable])],
    ["Polarity Φ₁", fixed(tune.phi1, 4)],
    ["Resolution before", fixed(tune.initial_resolution, 2)],
    ["Resolution after", fixed(tune.measured_resolution, 2)],
    ["Injections", String(job.run_ids.length)],
    ["Critical pair", pairName(tune.critical_pair)],
  ]);
  const notes = warnings([
    ...(tune.warnings ?? []),
    tune.inseparable_pairs?.length > 0 && `No setting separates ${tune.inseparable_pairs.map(pairName).join("; ")}.`,
    tune.absent?.length > 0 && `Not in the sample: ${tune.absent.join(", ")}.`,
  ]);
  const status = pill(job.status === "complete" ? tune.outcome : job.status);
  const report = tune.outcome && linkButton("Report", `tunes/${job.job_id}/report.html`, "primary.push");
  return card(
    "",
    heading(sampleName(job), status, report),
    h("div.body.notes", null, job.message && h("p", null, job.message), figures, notes),
  );
}

function runTable(runs, tune, variable, pairName) {
  const columns = [
    {
      title: "Injection",
      cell: (run) => h("a", { href: `#/runs/${run.run_id}` }, `${run.number}, ${run.purpose ?? "run"}`),
    },
    figure(SETTINGS[variable].name, (run) => setting(variable, run.conditions[variable])),
    figure("Φ₁", (run) => fixed(run.phi1, 4)),
    figure("Peaks", (run) => String(run.peaks.length)),
    figure("Worst Rs", (run) => fixed(run.measured_resolution, 2)),
    { title: "Between", cell: (run) => pairName(run.critical_pair) },
    {
      title: "",
      cell: (run) =>
        run.run_id === tune.run_id
          ? h("span.pill.good", null, "chosen")
          : run.status !== "complete" && pill(run.status),
    },
  ];
  return h("div.scroll", null, table(columns, runs));
}

function compoundTable(compounds, timeOf, onPick) {
  const candidates = ({ identity }) =>
    identity?.status === "ambiguous" &&
    identity.candidates
      .slice(0, 3)
      .map((each) => `${each.compound} (${fixed(100 * each.probability, 0)} %)`)
      .join(", ");
  const columns = [
    { title: "Compound", cell: (row) => row.name },
    { title: "Identity", cell: (row) => row.identity && pill(row.identity.status) },
    { title: "Candidates", cell: candidates },
    figure("Time (s)", (row) => fixed(timeOf(row), 2)),
    figure("Area %", (row) => fixed(row.area_percent, 2)),
    ...[0, 1].map((column) => figure(`k${"₁₂"[column]}`, (row) => fixed(row.k[column], 3))),
    { title: "Doubt", cell: (row) => row.doubt },
  ];
  const inOrder = compounds.toSorted((a, b) => (timeOf(a) ?? Number.MAX_VALUE) - (timeOf(b) ?? Number.MAX_VALUE));
  return h("div.scroll", null, table(columns, inOrder, onPick));
}

async function detail(jobId) {
  const { job, result } = await command("result", { job_id: jobId });
  const [tune, tracks] = [result ?? {}, new Tracks()];
  const [compounds, runs] = [withIdentities(tune), await loadRuns(job, tune, () => tracks.plot.redraw())];
  const variable = tune.variable ?? (runs[0]?.conditions.junction_gauge_kpa == null ? "oven_c" : "junction_gauge_kpa");
  const pairName = (pair) => pair?.join(" / ");
  const timeIn = (run, compound) => run?.peaks[compound.peaks[run.place]]?.retention_time_s;

  const lanes = runs.filter((run) => run.peaks.length).sort((a, b) => a.conditions[variable] - b.conditions[variable]);
  tracks.show(
    lanes.map((run) => ({
      trace: run.trace,
      holdupS: run.holdup_s ?? run.peaks[0].retention_time_s,
      label: `Injection ${run.number}: ${setting(variable, run.conditions[variable])}`,
    })),
    compounds.map((compound) => ({
      name: compound.name,
      uncertain: compound.uncertain,
      timesS: lanes.map((run) => timeIn(run, compound)),
    })),
  );
  const chosen = runs.find((run) => run.run_id === tune.run_id);
  const follow = (compound) => {
    tracks.focus(compound.name);
    tracks.plot.element.scrollIntoView({ block: "center", behavior: "smooth" });
  };
  return [
    summary(job, tune, pairName),
    tune.window &&
      compounds.length > 0 &&
      previewCards(
        tune,
        compounds.map((compound) => compound.name),
      ),
    runs.length > 0 &&
      card(
        "tall",
        heading(
          "Scouting runs and peak tracks",
          compounds.length > 0 && h("small", null, "dashed if uncertain"),
          tracks.plot.toolbar,
        ),
        tracks.plot.element,
        runTable(runs, tune, variable, pairName),
      ),
    compounds.length > 0 &&
      card(
        "",
        heading("Compounds", h("small", null, "click a row to follow its track")),
        compoundTable(compounds, (compound) => timeIn(chosen, compound), follow),
      ),
  ];
}

export const showTune = browse("tunes", {
  title: "Tunes",
  list: async (page) =>
    (await command("jobs", { ...page, kind: "tune" })).jobs.map((job) => ({ ...job, id: job.job_id })),
  row: (job) => ({
    lines: [sampleName(job), `${moment(job.submitted_at)} · ${job.run_ids.length} injections`],
    badge: job.status !== "complete" && pill(job.status),
  }),
  version: (job) => `${job.status} ${job.run_ids.length}`,
  detail,
});
