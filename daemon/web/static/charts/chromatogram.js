// A chromatogram, with its peaks and any overlaid runs.

import { significant } from "../format.js";
import { drawPeaks, labelPeaks } from "./peaks.js";
import { Plot } from "./plot.js";
import { extremes, within } from "./traces.js";

export class Chromatogram {
  #layers = [];
  #span = null;
  #marked = null;

  constructor(name) {
    this.plot = new Plot(name, this);
  }

  /** A layer is {trace, color, peaks, label}; the first one's peaks are drawn. `span` fixes the time axis. */
  show(layers, span = null) {
    [this.#layers, this.#span] = [layers, span];
    this.plot.setLegend(layers.filter(({ label }) => label).map(({ color, label }) => [color, label]));
    this.plot.redraw();
  }

  /** Mark a peak, and zoom in on it. */
  focus(peak) {
    const reach = 4 * (peak.width_base_s ?? (peak.end_s - peak.start_s || 5));
    this.#marked = peak;
    this.plot.zoom([peak.retention_time_s - reach, peak.retention_time_s + reach]);
  }

  extent() {
    return this.#span ?? [0, Math.max(0, ...this.#layers.map(({ trace }) => trace.end)) || 1];
  }

  range(start, end) {
    const found = this.#layers.flatMap(
      ({ trace }) => extremes(trace.points(start, end, this.plot.pixels), start, end) ?? [],
    );
    const [least, most] = found.length ? [Math.min(...found), Math.max(...found)] : [0, 1];
    const span = most - least || Math.abs(most) || 1;
    const peaks = this.#layers[0]?.peaks ?? [];
    const headroom = peaks.some((peak) => peak.label ?? peak.name) ? 0.5 : peaks.length ? 0.22 : 0.08; // for the labels
    return [least - 0.04 * span, most + headroom * span];
  }

  labels() {
    const units = [...new Set(this.#layers.map(({ trace }) => trace.unit).filter(Boolean))];
    return ["Time (s)", units.length ? `Signal (${units.join(", ")})` : "Signal"];
  }

  readout(time, signal) {
    const [start, end] = this.plot.view;
    const decimals = Math.max(0, Math.ceil(3 - Math.log10(end - start)));
    return `${time.toFixed(decimals)} s   ${significant(signal)} ${this.#layers[0]?.trace.unit ?? ""}`;
  }

  draw(pen) {
    const drawn = this.#layers.map((layer) => ({
      ...layer,
      points: layer.trace.points(pen.x0, pen.x1, this.plot.pixels),
    }));
    const [{ points, peaks = [] } = {}] = drawn;
    drawPeaks(pen, points, peaks, this.#marked);
    for (const layer of drawn.reverse()) pen.trace(layer.points, within(layer.points, pen.x0, pen.x1), layer.color);
    labelPeaks(pen, points, peaks, this.#marked);
  }
}
