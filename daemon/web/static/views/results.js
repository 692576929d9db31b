// A stored run's results, and the tables made of them.

import { command } from "../api.js";
import { h, note, pill, table } from "../dom.js";
import { fixed, significant } from "../format.js";

const PEAK_TYPES = "Start and end: B baseline, V valley, S shoulder, T skim, M forced, E edge, F fitted.";

/** A run's results with `channels`, the method's first. Its peaks have their amounts, and the names that go with those. */
export async function loadResults(runId) {
  const results = await command("result", { run_id: runId });
  const amounts = new Map(results.amounts?.map((amount) => [amount.retention_time_s, amount]));
  const peaks = results.peaks.map((peak) => {
    const amount = amounts.get(peak.retention_time_s);
    return { ...peak, name: amount?.compound ?? peak.name, amount };
  });
  return { ...results, peaks, channels: [{ ...results, peaks }, ...(results.other_channels ?? [])] };
}

/** Whether a channel may have a trace. An integrator that only reports peaks leaves none. */
export const hasTrace = (channel) => channel.samples > 0 || Boolean(channel.error);

export const figure = (title, cell) => ({ title, cell, figure: true });
export const warnings = (texts) => texts.filter(Boolean).map((text) => note("warning", text));

export function peakTable({ peaks, unit }, onPick) {
  const columns = [
    figure("No.", (_, index) => String(index + 1)),
    { title: "Compound", cell: (peak) => peak.name },
    figure("Time (s)", (peak) => fixed(peak.retention_time_s, peak.width_half_s < 0.1 ? 4 : 2)),
    figure(unit ? `Area (${unit}·s)` : "Area", (peak) => significant(peak.area, 5)),
    figure("Area %", (peak) => fixed(peak.area_percent, 2)),
    figure(unit ? `Height (${unit})` : "Height", (peak) => significant(peak.height)),
    figure("Amount", ({ amount }) => amount?.amount != null && `${significant(amount.amount)} ${amount.unit}`),
    figure("Width ½ (s)", (peak) => significant(peak.width_half_s, 3)),
    figure("k", (peak) => fixed(peak.k, 3)),
    figure("Rs", (peak) => fixed(peak.resolution, 2)),
    figure("Plates", (peak) => fixed(peak.plates, 0)),
    figure("Symmetry", (peak) => fixed(peak.symmetry, 2)),
    figure("S/N", (peak) => fixed(peak.signal_to_noise, 0)),
    {
      title: "Type",
      cell: (peak) => [peak.type, ...peak.flags.filter((flag) => flag !== "deconvolved")].filter(Boolean).join(", "),
    },
  ];
  return h("div.scroll", null, table(columns, peaks, onPick), h("p.caption.muted", null, PEAK_TYPES));
}

export function amountTable(amounts) {
  const columns = [
    { title: "Compound", cell: (row) => row.compound ?? "unnamed" },
    figure("Time (s)", (row) => fixed(row.retention_time_s, 2)),
    figure("Amount", (row) => significant(row.amount)),
    figure("SD", (row) => significant(row.amount_sd, 2)),
    { title: "Unit", cell: (row) => row.unit },
    figure("Detection limit", (row) => significant(row.detection_limit, 2)),
    figure("Quantitation limit", (row) => significant(row.quantitation_limit, 2)),
    { title: "Flags", cell: (row) => row.flags.join(", ").replaceAll("_", " ") },
  ];
  return h("div.scroll", null, table(columns, amounts));
}

export function suitabilityTable(checks) {
  const columns = [
    { title: "Result", cell: (check) => pill(check.passed ? "passed" : "failed") },
    { title: "Figure", cell: (check) => check.figure.replaceAll("_", " ") },
    { title: "Peak", cell: (check) => check.peak },
    figure("Time (s)", (check) => fixed(check.retention_time_s, 2)),
    figure("Value", (check) => significant(check.value)),
    figure("At least", (check) => significant(check.min)),
    figure("At most", (check) => significant(check.max)),
    { title: "Reason", cell: (check) => check.reason },
  ];
  return h("div.scroll", null, table(columns, checks));
}
