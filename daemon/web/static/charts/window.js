// The window diagram, and the chromatogram that the tune's model predicts at any setting on it.

import { SETTINGS, setting } from "../format.js";
import { interpolate } from "./peaks.js";
import { BLUE, GREY, INK, VERMILION, search } from "./pen.js";
import { Plot } from "./plot.js";

export class WindowDiagram {
  #tune;
  #onMove;
  #pointed = null;

  /** `onMove(shown, picked)` hears of the setting that is pointed at, and of the one that was last clicked. */
  constructor(tune, onMove) {
    [this.#tune, this.#onMove] = [tune, onMove];
    this.picked = this.#nearest(tune.conditions[tune.variable]);
    this.plot = new Plot("Window diagram", this);
    this.plot.setLegend([
      [BLUE, "predicted"],
      [INK, "measured"],
    ]);
  }

  resolutionAt(value) {
    const { settings, resolution } = this.#tune.window;
    return resolution[search(settings, value)];
  }

  point(x) {
    this.#pointed = x === null ? null : this.#nearest(x);
    this.plot.redraw();
    this.#onMove(this.#pointed ?? this.picked, this.picked);
  }

  pick(x) {
    this.picked = this.#nearest(x);
    this.point(null);
  }

  extent() {
    const { settings } = this.#tune.window;
    const margin = (settings.at(-1) - settings[0]) / 200 || 1;
    return [settings[0] - margin, settings.at(-1) + margin];
  }

  range() {
    const { window, runs, target_resolution } = this.#tune;
    const heights = [...window.resolution, target_resolution, ...runs.map((run) => run.measured_resolution)];
    return [0, 1.15 * heights.reduce((most, height) => Math.max(most, height ?? 0), 0.5)];
  }

  labels() {
    const { name, unit } = SETTINGS[this.#tune.variable];
    return [`${name} (${unit})`, "Worst resolution"];
  }

  draw(pen) {
    const { window, runs, variable, target_resolution: target } = this.#tune;
    const curve = window.settings.map((value, index) => [value, window.resolution[index] ?? 0]);
    pen.area([[curve[0][0], 0], ...curve, [curve.at(-1)[0], 0]], "#56b4e944");
    pen.line(curve, BLUE, 1.2);
    if (target) {
      pen.line(
        [
          [pen.x0, target],
          [pen.x1, target],
        ],
        GREY,
        1,
        [5, 4],
      );
      pen.text("target", pen.x0, target, { color: GREY, right: 4, up: -9 });
    }
    const shown = this.#pointed ?? this.picked;
    const onTheLeft = shown < (pen.x0 + pen.x1) / 2;
    pen.line(
      [
        [shown, 0],
        [shown, pen.y1],
      ],
      VERMILION,
      1.5,
    );
    pen.text(setting(variable, shown), shown, pen.y1, {
      color: VERMILION,
      up: -8,
      right: onTheLeft ? 5 : -5,
      align: onTheLeft ? "left" : "right",
    });
    runs.forEach((run, index) => {
      pen.dot(run.setting, run.measured_resolution ?? 0, INK, 4);
      pen.text(String(index + 1), run.setting, run.measured_resolution ?? 0, { right: 6, up: 9 });
    });
  }

  #nearest(x) {
    const { settings } = this.#tune.window;
    const above = Math.min(search(settings, x), settings.length - 1);
    return above > 0 && x - settings[above - 1] < settings[above] - x ? settings[above - 1] : settings[above];
  }
}

/** Gaussian peaks at a setting, with the methods of a trace. */
export class Prediction {
  unit = "% / s";

  constructor({ window: { previews }, compounds }, value, names) {
    const knots = previews.map((preview) => preview.setting);
    const at = (read) => interpolate(knots, previews.map(read), value);
    this.phi1 = at((preview) => preview.phi1);
    this.peaks = compounds
      .map((compound, index) => {
        const sigma = at((preview) => preview.width_base_s[index]) / 4;
        const height = compound.area_percent / (sigma * Math.sqrt(2 * Math.PI));
        return {
          label: names[index].slice(0, 24),
          retention_time_s: at((preview) => preview.retention_time_s[index]),
          width_half_s: 2.355 * sigma,
          sigma,
          height,
        };
      })
      .sort((a, b) => a.retention_time_s - b.retention_time_s);
    this.span = [0.9 * at((preview) => preview.holdup_s), 1.04 * this.peaks.at(-1).retention_time_s];
  }

  /** The two neighbours whose resolution is nearest to the diagram's, which leaves out pairs that do not count. */
  pairWith(resolution) {
    const pairs = this.peaks.slice(1).map((peak, index) => [this.peaks[index], peak]);
    const miss = ([a, b]) =>
      Math.abs((b.retention_time_s - a.retention_time_s) / (2 * (a.sigma + b.sigma)) - resolution);
    return pairs.sort((a, b) => miss(a) - miss(b))[0];
  }

  points(start, end, pixels) {
    const time_s = Array.from({ length: 2 * pixels + 1 }, (_, index) => start + ((end - start) * index) / (2 * pixels));
    const signal = time_s.map(() => 0);
    for (const { retention_time_s: center, sigma, height } of this.peaks) {
      for (let index = search(time_s, center - 6 * sigma); time_s[index] < center + 6 * sigma; index++) {
        signal[index] += height * Math.exp(-0.5 * ((time_s[index] - center) / sigma) ** 2);
      }
    }
    return { time_s, low: signal, high: signal };
  }
}
