// A plot that zooms. uPlot gives it axes and a cursor; what it shows is a `scene`:
//
//   extent() -> [x0, x1]       the whole of it
//   range(x0, x1) -> [y0, y1]  the vertical range that suits a stretch
//   draw(pen)
//   labels() -> [x, y]         the axes' titles; with no y there is no vertical axis
//   readout(x, y), point(x), pick(x), ticks(x0, x1) -> [[x, label]]     optional

import { button, fill, h } from "../dom.js";
import { listenForGestures } from "./gestures.js";
import { FONT, GREY, INK, Pen } from "./pen.js";

const DEEPEST_ZOOM = 1e-8;
const HELP =
  "Drag to zoom, shift-drag to pan, double-click for all. After a click, the wheel and the arrow keys work too.";

export class Plot {
  #scene;
  #chart = null;
  #zoomed = { x: null, y: null };
  #queued = false;
  #canvas = h("div.canvas", { tabIndex: 0, role: "img" });
  #legend = h("span");
  #readout = h("small.push");

  constructor(name, scene) {
    this.#scene = scene;
    this.#canvas.ariaLabel = name;
    const tools = [
      Object.assign(
        button("+", () => this.magnify(2), "small"),
        { ariaLabel: "Zoom in", title: HELP },
      ),
      Object.assign(
        button("−", () => this.magnify(0.5), "small"),
        { ariaLabel: "Zoom out", title: HELP },
      ),
      Object.assign(
        button("All", () => this.zoom(), "small"),
        { title: HELP },
      ),
    ];
    this.toolbar = h("div.row.toolbar", null, this.#legend, this.#readout, tools); // a heading may take it over
    this.element = h("div.chart", null, this.toolbar, this.#canvas);
    new ResizeObserver(() => this.redraw()).observe(this.#canvas);
  }

  /** The stretch of x that is shown. */
  get view() {
    return this.#zoomed.x ?? this.#scene.extent();
  }

  get pixels() {
    return Math.ceil(Math.max(this.#canvas.clientWidth, 300) * devicePixelRatio);
  }

  /** Show [color, text] pairs above the plot. */
  setLegend(entries) {
    const keys = entries.map(([color, text]) => {
      const key = h("span.key", null, text);
      key.style.setProperty("--key", color);
      return key;
    });
    fill(this.#legend, keys);
  }

  /** Show a stretch of x, and of y if given; with neither, everything. */
  zoom(x = null, y = null) {
    if (x) {
      const [start, end] = this.#scene.extent();
      const span = Math.max(x[1] - x[0], DEEPEST_ZOOM * (end - start));
      const left = Math.max(start, Math.min(x[0], end - span));
      x = span < end - start ? [left, left + span] : null;
    }
    this.#zoomed = { x, y };
    this.redraw();
  }

  magnify(factor, about = (this.view[0] + this.view[1]) / 2) {
    this.zoom(this.view.map((x) => about + (x - about) / factor));
  }

  /** Move by a share of the width. */
  pan(share) {
    const [x0, x1] = this.view;
    this.zoom(
      [x0, x1].map((x) => x + share * (x1 - x0)),
      this.#zoomed.y,
    );
  }

  point(x, y) {
    this.#readout.textContent = x === null ? "" : (this.#scene.readout?.(x, y) ?? "");
    this.#scene.point?.(x);
  }

  pick(x) {
    this.#scene.pick?.(x);
  }

  /** Draw at the next frame, once however often this is called. */
  redraw() {
    if (this.#queued) return;
    this.#queued = true;
    requestAnimationFrame(() => {
      this.#queued = false;
      if (this.#canvas.clientWidth) this.#render(this.#canvas.clientWidth, this.#canvas.clientHeight);
    });
  }

  #render(width, height) {
    const chart = (this.#chart ??= this.#create(width, height));
    const x = this.view;
    const y = this.#zoomed.y ?? this.#scene.range(...x);
    chart.batch(() => {
      if (chart.width !== width || chart.height !== height) chart.setSize({ width, height });
      chart.setData([x, y]); // two invisible points span the axes
    });
    this.#canvas.dataset.view = JSON.stringify({ x, y });
  }

  #create(width, height) {
    const scene = this.#scene;
    const axis = (position) => ({
      label: () => scene.labels()[position],
      labelSize: 20,
      labelFont: `12px ${FONT}`,
      font: `11px ${FONT}`,
      stroke: GREY,
      grid: { stroke: "#edf0f4", width: 1 },
      ticks: { stroke: "#b7c2ce", width: 1, size: 4 },
      border: { show: true, stroke: "#b7c2ce", width: 1 },
      values: (_, splits) => tickLabels(splits),
    });
    const ticks = (chart) => scene.ticks(chart.scales.x.min, chart.scales.x.max);
    const ownTicks = scene.ticks && {
      splits: (c) => ticks(c).map(([x]) => x),
      values: (c) => ticks(c).map(([, text]) => text),
    };
    const widest = (_, labels) => 14 + 6.5 * Math.max(3, ...(labels ?? []).map((label) => label.length));
    const exact = (_, min, max) => [min, max];
    const options = {
      width,
      height,
      padding: [8, 16, 4, scene.labels()[1] ? 4 : 16],
      legend: { show: false },
      cursor: {
        y: false,
        points: { show: false },
        drag: { x: false, y: false },
        bind: { dblclick: () => null, mousedown: () => null },
      },
      scales: { x: { time: false, range: exact }, y: { range: exact } },
      axes: [
        { ...axis(0), size: 24, space: 80, ...ownTicks },
        { ...axis(1), size: widest, space: 40, show: Boolean(scene.labels()[1]) },
      ],
      series: [{}, { stroke: INK, paths: () => null, points: { show: false } }],
      hooks: { draw: [(chart) => this.#draw(chart)] },
    };
    const chart = new uPlot(
      options,
      [
        [0, 1],
        [0, 1],
      ],
      this.#canvas,
    );
    listenForGestures(this, chart, this.#canvas);
    return chart;
  }

  #draw({ ctx, bbox, scales }) {
    const scale = uPlot.pxRatio;
    ctx.save();
    ctx.beginPath();
    ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
    ctx.clip();
    ctx.translate(bbox.left, bbox.top);
    ctx.scale(scale, scale);
    const [x, y] = [scales.x, scales.y].map(({ min, max }) => [min, max]);
    this.#scene.draw(new Pen(ctx, bbox.width / scale, bbox.height / scale, x, y));
    ctx.restore();
  }
}

/** Labels with as many digits as it takes to tell neighbouring ticks apart. */
function tickLabels(splits) {
  const step = Math.abs(splits[1] - splits[0]) || 1;
  return splits.map((value) => {
    const digits = Math.ceil(Math.log10(Math.abs(value) / step + 1)) + 3;
    return Math.abs(value) < step * 1e-6 ? "0" : String(+value.toPrecision(Math.min(digits, 16)));
  });
}
