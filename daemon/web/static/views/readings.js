// A tile for each pressure and temperature: its reading, its setpoint, and its last few minutes.

import { BLUE, GREY, Pen } from "../charts/pen.js";
import { daemon, on } from "../daemon.js";
import { byId, fill, h, pill, throttled } from "../dom.js";
import { SETTINGS, fixed } from "../format.js";

const REDRAW_MS = 500;
const TREND_POINTS = 300;
const TREND_LEAST_SPAN = 2; // kPa or °C, so that noise does not look like a swing
const SIGNED = new Intl.NumberFormat("en", {
  signDisplay: "exceptZero",
  minimumFractionDigits: 2,
  maximumFractionDigits: 2,
});

let telemetry = null;
const tiles = new Map();
const polarity = { value: h("output"), meter: h("progress", { ariaHidden: "true" }), detail: h("small") };

function tile(title, badge, value, picture, detail) {
  return h(
    "div.card.reading",
    { role: "group", ariaLabel: title },
    h("div.row", null, h("h3", null, title), badge),
    value,
    picture,
    detail,
  );
}

function build(keys) {
  tiles.clear();
  for (const key of keys)
    tiles.set(key, {
      badge: h("span.push"),
      value: h("output", { ariaLive: "off" }, "–"),
      trend: h("canvas"),
      detail: h("small"),
      past: [],
    });
  const readings = [...tiles].map(([key, parts]) =>
    tile(SETTINGS[key].name, parts.badge, parts.value, parts.trend, parts.detail),
  );
  fill(byId("readings"), readings, tile("Polarity Φ₁", null, polarity.value, polarity.meter, polarity.detail));
}

function drawTrend({ trend, past }) {
  const { clientWidth: width, clientHeight: height } = trend;
  const values = past.flat().filter((value) => value !== null);
  if (!width || !values.length) return;
  Object.assign(trend, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const context = trend.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const [middle, reach] = [(least + most) / 2, 0.55 * Math.max(most - least, TREND_LEAST_SPAN)];
  const pen = new Pen(context, width, height, [0, Math.max(past.length - 1, 1)], [middle - reach, middle + reach]);
  const series = (which) => past.flatMap((pair, index) => (pair[which] === null ? [] : [[index, pair[which]]]));
  pen.line(series(1), GREY, 1, [2, 2]);
  pen.line(series(0), BLUE, 1.2);
}

on("status", () => {
  const { state, description } = daemon;
  if (!state) return;
  const keys = Object.keys(SETTINGS).filter((key) => key in state.setpoints);
  if (keys.join() !== [...tiles.keys()].join()) build(keys);
  polarity.value.textContent = fixed(state.phi1, 3) || "–";
  polarity.meter.value = state.phi1 ?? 0;
  polarity.detail.textContent = `${description?.rig.columns[0].name ?? "first"} column's share, ${state.calibration ? "calibrated" : "nominal"}`;
});

const showReadings = throttled(REDRAW_MS, () => {
  for (const [key, parts] of tiles) {
    const [reading, setpoint] = [telemetry[key] ?? null, daemon.state.setpoints[key]];
    const offset = reading === null || setpoint === null ? "" : ` (${SIGNED.format(reading - setpoint)})`;
    parts.value.textContent = fixed(reading, 2) || "–";
    parts.detail.textContent = `set ${fixed(setpoint, 2) || "–"} ${SETTINGS[key].unit}${offset}`;
    fill(parts.badge, reading === null ? pill("silent") : telemetry.settled && pill("steady"));
    parts.past = [...parts.past.slice(1 - TREND_POINTS), [reading, setpoint]];
    drawTrend(parts);
  }
});

on("telemetry", (latest) => {
  telemetry = latest;
  showReadings();
});
