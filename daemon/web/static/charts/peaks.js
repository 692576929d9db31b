// Peaks on a chromatogram: their areas, baselines and labels.

import { BLUE, GREEN, INK, VERMILION, search } from "./pen.js";

const LABEL_PX = 13;
const SHADES = ["#56b4e944", "#0072b244"];
const MARKED_SHADE = "#e69f0088";

export function interpolate(xs, ys, x) {
  const right = Math.min(Math.max(search(xs, x), 1), xs.length - 1);
  const left = Math.max(right - 1, 0);
  return ys[left] + (ys[right] - ys[left]) * ((x - xs[left]) / (xs[right] - xs[left]) || 0);
}

const baselineAt = ({ baseline }, time) =>
  interpolate(
    baseline.map(([x]) => x),
    baseline.map(([, y]) => y),
    time,
  );

export function drawPeaks(pen, points, peaks, marked) {
  peaks.forEach((peak, index) => {
    if (!peak.baseline?.length || peak.end_s < pen.x0 || peak.start_s > pen.x1) return;
    const outline = peak.fit ? fittedOutline(peak) : measuredOutline(peak, points);
    pen.area([...outline, ...peak.baseline.toReversed()], peak === marked ? MARKED_SHADE : SHADES[index % 2]);
    if (peak.fit) pen.line(outline, GREEN);
    const drops =
      peak.fit || outline.length < 2
        ? []
        : [
            [peak.start_s, outline[0][1]],
            [peak.end_s, outline.at(-1)[1]],
          ];
    pen.line([...drops.slice(0, 1), ...peak.baseline, ...drops.slice(1)], VERMILION);
  });
}

function measuredOutline(peak, { time_s, low, high }) {
  const values = peak.flags.includes("negative") ? low : high;
  const outline = [];
  for (let index = search(time_s, peak.start_s); time_s[index] <= peak.end_s; index++) {
    if (values[index] !== null) outline.push([time_s[index], values[index]]);
  }
  return outline;
}

/** A deconvolved peak's own profile: its Gaussian, passed through a lag of τ. */
function fittedOutline(peak) {
  const { center_s, sigma_s, tau_s } = peak.fit;
  const [direction, lag] = [Math.sign(tau_s) || 1, Math.abs(tau_s)];
  const height = ((peak.flags.includes("negative") ? -1 : 1) * peak.area) / (sigma_s * Math.sqrt(2 * Math.PI));
  const step = Math.max(sigma_s / 12, lag / 200);
  const outline = [];
  for (let offset = -5 * sigma_s, level = 0; offset < 5 * sigma_s + 7 * lag; offset += step) {
    level += (height * Math.exp(-0.5 * ((offset - step / 2) / sigma_s) ** 2) - level) * (1 - Math.exp(-step / lag));
    const time = center_s + direction * offset;
    if (peak.baseline[0][0] <= time && time <= peak.baseline.at(-1)[0])
      outline.push([time, baselineAt(peak, time) + level]);
  }
  return direction > 0 ? outline : outline.reverse();
}

/** Label the apexes. Where labels would collide, the marked or else the taller peak keeps its own. */
export function labelPeaks(pen, points, peaks, marked) {
  const rank = (peak) => (peak === marked || peak.color ? Number.MAX_VALUE : (peak.height ?? 0));
  const shown = peaks.filter((peak) => pen.x0 < peak.retention_time_s && peak.retention_time_s < pen.x1);
  const taken = [];
  for (const peak of shown.sort((a, b) => rank(b) - rank(a))) {
    const time = peak.retention_time_s;
    if (taken.some((other) => Math.abs(pen.x(time) - other) < LABEL_PX)) continue;
    const near = search(points.time_s, time);
    const top = Math.max(...points.high.slice(Math.max(near - 1, 0), near + 1).filter((value) => value !== null));
    const text = peak.label ?? `${time.toFixed(peak.width_half_s < 0.5 ? 3 : 1)} ${peak.name?.slice(0, 24) ?? ""}`;
    const color = peak === marked ? BLUE : (peak.color ?? INK);
    const fits = pen.y(top) > pen.measure(text) + 5; // if not, it hangs beside the peak
    const aside = fits ? 0 : -0.7 * LABEL_PX - Math.min(pen.x(time) - pen.x(time - (peak.width_half_s ?? 0) / 2), 40);
    taken.push(pen.x(time), pen.x(time) + aside);
    if (fits) pen.text(text, time, top, { color, up: 5, upright: true });
    else pen.text(text, time, pen.y1, { color, right: aside, up: -2, upright: true, align: "right" });
  }
}
