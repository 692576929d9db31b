// A tune's runs, one above the other in the order of their settings, with a line through each compound's peaks.
//
// Time is taken over the hold-up time, so that only selectivity moves a peak, and on a logarithmic axis, on which
// the peaks of an isothermal run are about equally wide.

import { COLORS, GREY, INK, search } from "./pen.js";
import { Plot } from "./plot.js";
import { extremes, within } from "./traces.js";

const LANE_FILL = 0.72;
const ROUND_RATIOS = [1, 1.5, 2, 3, 4, 5, 7, 10, 15, 20, 30, 50, 70, 100, 200, 500];

export class Tracks {
  #lanes = [];
  #tracks = [];
  #marked = null;

  plot = new Plot("Scouting runs and peak tracks", this);

  /** A lane is {trace, holdupS, label}, lowest first. A track is {name, uncertain, timesS}, with a time or null for each lane. */
  show(lanes, tracks) {
    [this.#lanes, this.#tracks] = [lanes, tracks];
    this.plot.redraw();
  }

  focus(name) {
    this.#marked = this.#tracks.find((track) => track.name === name);
    const places = this.#places(this.#marked).map(([x]) => x);
    this.plot.zoom(places.length ? [Math.min(...places) - 0.15, Math.max(...places) + 0.15] : null);
  }

  extent() {
    const ends = this.#tracks.length
      ? this.#tracks.flatMap((track) => this.#places(track).map(([x]) => x + 0.08))
      : this.#lanes.map(({ trace, holdupS }) => Math.log(trace.end / holdupS));
    return [-0.08, Math.max(0.5, ...ends)];
  }

  range = () => [-0.15, Math.max(this.#lanes.length, 1)];
  labels = () => ["Time / hold-up time", ""];

  ticks(start, end) {
    const [low, high] = [start, end].map(Math.exp);
    const decade = 10 ** Math.floor(Math.log10((high - low) / 10));
    const step = decade * [1, 2, 5, 10].find((factor) => (high - low) / (decade * factor) <= 10.5);
    const even = Array.from({ length: 12 }, (_, index) => (Math.ceil(low / step) + index) * step);
    const ratios = (high / low > 4 ? ROUND_RATIOS : even).filter((ratio) => low <= ratio && ratio <= high);
    return ratios.map((ratio) => [Math.log(ratio), String(+ratio.toPrecision(10))]);
  }

  readout(x, y) {
    const [lane, [start, end]] = [Math.max(Math.floor(y), 0), this.plot.view];
    const distance = (track) => Math.abs((this.#places(track).find((place) => place[1] === lane)?.[0] ?? Infinity) - x);
    const [nearest] = this.#tracks
      .filter((track) => distance(track) < (end - start) / 60)
      .sort((a, b) => distance(a) - distance(b));
    return nearest?.name;
  }

  draw(pen) {
    const apexes = this.#lanes.map((lane, number) => this.#drawLane(pen, lane, number));
    this.#tracks.forEach((track, number) => {
      const color = COLORS[number % COLORS.length];
      const faded = this.#marked && track !== this.#marked;
      const places = this.#places(track).map(([x, lane]) => [x, apexes[lane](track.timesS[lane])]);
      pen.line(places, color + (faded ? "44" : "aa"), track === this.#marked ? 2.5 : 1, track.uncertain ? [4, 3] : []);
      for (const [x, y] of places) pen.dot(x, y, color, 2.5);
      if (track === this.#marked && places.length) pen.text(track.name, ...places.at(-1), { align: "center", up: 12 });
    });
    this.#lanes.forEach(({ label }, number) => pen.text(label, pen.x0, number + 0.86, { color: GREY, right: 4 }));
  }

  /** Draw one run, and return the function that gives the height of its trace at a time. */
  #drawLane(pen, { trace, holdupS }, number) {
    const [start, end] = [pen.x0, pen.x1].map((x) => holdupS * Math.exp(x));
    const points = trace.points(start, end, 2 * this.plot.pixels);
    const [least, most] = extremes(points, start, end) ?? [0, 1];
    const toY = (value) => number + (LANE_FILL * (value - least)) / (most - least || 1);
    pen.trace(points, within(points, start, end), INK, (time) => Math.log(time / holdupS), toY);
    return (time) => Math.min(toY(points.high[search(points.time_s, time)] ?? least), number + LANE_FILL);
  }

  #places({ timesS }) {
    return timesS.flatMap((time, lane) => (time == null ? [] : [[Math.log(time / this.#lanes[lane].holdupS), lane]]));
  }
}
