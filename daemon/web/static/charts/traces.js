// Signals of any length, held as envelopes: {time_s, low, high}, with null where samples were lost.
//
// A trace has a coarse envelope of the whole run, which is drawn at once, and asks the daemon for a finer one of the
// stretch that is being looked at.

import { coalesced, getEnvelope } from "../api.js";
import { search } from "./pen.js";

const WHOLE_BINS = 8000;
const MAX_BINS = 20_000;
const MAX_LIVE_POINTS = 60_000;
const COLUMNS = ["time_s", "low", "high"];

const byColumn = (make) => Object.fromEntries(COLUMNS.map((key) => [key, make(key)]));
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** The indices [first, stop) of the points from `start` to `end`, with one more on either side. */
export const within = ({ time_s }, start, end) => [
  Math.max(search(time_s, start) - 1, 0),
  Math.min(search(time_s, end) + 1, time_s.length),
];

class Trace {
  whole = byColumn(() => []);
  exact = true; // whether `whole` holds every sample
  restMs = 0;
  #detail = null;
  #wanted = null;

  constructor(runId, channel, onChange) {
    Object.assign(this, { runId, channel, onChange, unit: "" });
  }

  get end() {
    return this.whole.time_s.at(-1) ?? 0;
  }

  /** Return the best envelope at hand for a stretch, and fetch a better one if `pixels` could show more. */
  points(start, end, pixels) {
    const [first, stop] = within(this.whole, start, end);
    if (this.exact || stop - first >= pixels) return this.whole;
    const detail = this.#detail;
    const overlaps = detail && detail.start < end && start < detail.end;
    const covers = overlaps && detail.start <= start && Math.min(end, this.end) <= detail.end;
    if (!(covers && (detail.exact || detail.binS <= (end - start) / pixels))) {
      const margin = (end - start) / 2;
      this.#wanted = { start_s: start - margin, end_s: end + margin, bins: Math.min(3 * pixels, MAX_BINS) };
      if (this.#wanted.start_s !== detail?.start || detail.end < Math.min(end, this.end)) this.#refine();
    }
    if (!overlaps) return this.whole;
    const [before, after] = [detail.start, detail.end].map((time) => search(this.whole.time_s, time));
    return byColumn((key) =>
      this.whole[key].slice(first, before).concat(detail[key], this.whole[key].slice(after, stop)),
    );
  }

  fetch(query) {
    return getEnvelope(this.runId, { channel: this.channel, ...query });
  }

  #refine = coalesced(async () => {
    const { start_s: start, end_s, bins } = this.#wanted;
    if (start === this.#detail?.start && end_s === this.#detail.end) return;
    const envelope = await this.fetch(this.#wanted).finally(() => pause(this.restMs));
    const end = this.restMs && end_s > this.end ? (envelope.time_s.at(-1) ?? start) : end_s; // a live one grows on
    this.#detail = { ...envelope, start, end, binS: (end_s - start) / bins, exact: envelope.samples <= bins };
    this.onChange();
  });
}

export class StoredTrace extends Trace {
  async load() {
    this.whole = await this.fetch({ bins: WHOLE_BINS });
    this.unit = this.whole.unit;
    this.exact = this.whole.samples <= WHOLE_BINS;
    return this;
  }
}

/** A run in progress. What the stream has not brought, as on opening in mid-run, is read from the live file. */
export class LiveTrace extends Trace {
  restMs = 500;
  #rateHz = 1;
  #next = 0;
  #missingUpTo = 0;

  append({ unit, rate_hz, first_index, values }) {
    [this.unit, this.#rateHz] = [unit, rate_hz];
    if (first_index > this.#next) this.#missingUpTo = first_index;
    for (let index = Math.max(this.#next - first_index, 0); index < values.length; index++) {
      this.whole.time_s.push((first_index + index) / rate_hz);
      this.whole.low.push(values[index]);
      this.whole.high.push(values[index]);
    }
    this.#next = Math.max(this.#next, first_index + values.length);
    if (this.whole.time_s.length > MAX_LIVE_POINTS) this.#thin();
    if (this.#missingUpTo) this.#catchUp();
  }

  #thin() {
    const [{ time_s, low, high }, thinned] = [this.whole, byColumn(() => [])];
    const binS = this.end / MAX_BINS;
    let [bin, last] = [null, -1];
    time_s.forEach((time, index) => {
      if (Math.floor(time / binS) !== bin) {
        bin = Math.floor(time / binS);
        last = thinned.time_s.push(time) - 1;
        thinned.low[last] = thinned.high[last] = null;
      }
      if (low[index] === null) return;
      thinned.low[last] = Math.min(thinned.low[last] ?? Infinity, low[index]);
      thinned.high[last] = Math.max(thinned.high[last] ?? -Infinity, high[index]);
    });
    [this.whole, this.exact] = [thinned, false];
  }

  #catchUp = coalesced(async () => {
    if (!this.#missingUpTo) return;
    try {
      const head = await this.fetch({ bins: MAX_BINS });
      const rest = search(this.whole.time_s, head.samples / this.#rateHz);
      this.whole = byColumn((key) => head[key].concat(this.whole[key].slice(rest)));
      this.exact &&= head.samples <= MAX_BINS;
      this.#next = Math.max(this.#next, head.samples);
      if (head.samples >= this.#missingUpTo) this.#missingUpTo = 0;
      this.onChange();
    } finally {
      await pause(this.restMs);
    }
  });
}

/** A stand-in trace for a run that has only a peak table: a stick for each peak, as tall as its area. */
export function sticks(peaks) {
  const end = 1.05 * (peaks.at(-1)?.retention_time_s ?? 1);
  const time_s = [
    end / 1000,
    ...peaks.flatMap(({ retention_time_s: time }) => [0.999 * time, time, 1.001 * time]),
    end,
  ];
  const signal = [0, ...peaks.flatMap(({ area }) => [0, area, 0]), 0];
  return { end, points: () => ({ time_s, low: signal, high: signal }) };
}

/** The lowest and highest value of an envelope in a stretch, or null if it has none there. */
export function extremes(points, start, end) {
  const [first, stop] = within(points, start, end);
  let [least, most] = [Infinity, -Infinity];
  for (let index = first; index < stop; index++) {
    if (points.low[index] === null) continue;
    least = Math.min(least, points.low[index]);
    most = Math.max(most, points.high[index]);
  }
  return least <= most ? [least, most] : null;
}
