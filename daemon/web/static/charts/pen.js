// Drawing in a plot's own coordinates. Widths and offsets are in CSS pixels.

// Okabe and Ito's palette, as in the reports.
export const COLORS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
export const [BLUE, VERMILION, GREEN] = COLORS;
export const [INK, GREY] = ["#1c2733", "#5b6876"];
export const FONT = 'system-ui, "Segoe UI", Roboto, "Liberation Sans", sans-serif';
const LABEL_FONT = `11px ${FONT}`;

/** The first index at which an ascending array reaches `value`. */
export function search(values, value) {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

export class Pen {
  constructor(context, width, height, [x0, x1], [y0, y1]) {
    Object.assign(this, { context, width, height, x0, x1, y0, y1 });
  }

  x = (value) => ((value - this.x0) / (this.x1 - this.x0)) * this.width;
  y = (value) => ((this.y1 - value) / (this.y1 - this.y0)) * this.height;

  /** Draw a signal through the lowest and the highest point of each pixel column, so that no peak can drop out. */
  trace({ time_s, low, high }, [first, stop], color, toX = (time) => time, toY = (value) => value) {
    const { context } = this;
    const xOf = (index) => this.x(toX(time_s[index]));
    context.beginPath();
    let last = null;
    for (let index = first; index < stop;) {
      const edge = (Math.floor(xOf(index) * devicePixelRatio) + 1) / devicePixelRatio;
      let [lowest, highest] = [null, null];
      do {
        if (low[index] === null) continue;
        if (lowest === null || low[index] < low[lowest]) lowest = index;
        if (highest === null || high[index] > high[highest]) highest = index;
      } while (++index < stop && xOf(index) < edge);
      if (lowest === null) {
        last = null; // lost samples leave a gap
        continue;
      }
      const ends = [
        [lowest, low[lowest]],
        [highest, high[highest]],
      ];
      const falling = lowest === highest ? last > (low[lowest] + high[highest]) / 2 : highest < lowest;
      for (const [at, value] of falling ? ends.reverse() : ends) {
        context[last === null ? "moveTo" : "lineTo"](xOf(at), this.y(toY(value)));
        last = value;
      }
    }
    this.#stroke(color, 1);
  }

  line(points, color, width = 1, dashes = []) {
    this.#path(points);
    this.#stroke(color, width, dashes);
  }

  area(points, color) {
    this.#path(points);
    this.context.fillStyle = color;
    this.context.fill();
  }

  dot(x, y, color, radius = 3) {
    this.context.beginPath();
    this.context.arc(this.x(x), this.y(y), radius, 0, 2 * Math.PI);
    this.context.fillStyle = color;
    this.context.fill();
  }

  measure(words) {
    this.context.font = LABEL_FONT;
    return this.context.measureText(words).width;
  }

  /** Write on a white halo. `upright` text runs upwards from its anchor. */
  text(words, x, y, { color = INK, align = "left", right = 0, up = 0, upright = false } = {}) {
    const { context } = this;
    context.save();
    context.translate(this.x(x) + right, this.y(y) - up);
    if (upright) context.rotate(-Math.PI / 2);
    Object.assign(context, { font: LABEL_FONT, textAlign: align, textBaseline: "middle", lineJoin: "round" });
    Object.assign(context, { fillStyle: color, strokeStyle: "#fffd", lineWidth: 3 });
    context.strokeText(words, 0, 0);
    context.fillText(words, 0, 0);
    context.restore();
  }

  #path(points) {
    this.context.beginPath();
    for (const [x, y] of points) this.context.lineTo(this.x(x), this.y(y));
  }

  #stroke(color, width, dashes = []) {
    Object.assign(this.context, { strokeStyle: color, lineWidth: width, lineJoin: "bevel" });
    this.context.setLineDash(dashes);
    this.context.stroke();
    this.context.setLineDash([]);
  }
}
