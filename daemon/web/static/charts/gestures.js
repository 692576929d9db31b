// Mouse, touch and keys, turned into a plot's zooming and panning.

const CLICK_PX = 5;
const BOX_PX = 20; // a flatter drag zooms in time alone

const KEYS = {
  ArrowLeft: (plot) => plot.pan(-0.2),
  ArrowRight: (plot) => plot.pan(0.2),
  ArrowUp: (plot) => plot.magnify(2),
  ArrowDown: (plot) => plot.magnify(0.5),
  Escape: (plot) => plot.zoom(),
};

export function listenForGestures(plot, chart, frame) {
  const { over } = chart;
  let drag = null;

  const place = ({ clientX, clientY }) => {
    const { left, top, width, height } = over.getBoundingClientRect();
    return { x: Math.max(0, Math.min(clientX - left, width)), y: Math.max(0, Math.min(clientY - top, height)) };
  };
  const select = (box) => chart.setSelect(box ?? { left: 0, top: 0, width: 0, height: 0 }, false);
  const boxTo = ({ x, y }) => {
    const [width, height] = [Math.abs(x - drag.x), Math.abs(y - drag.y)];
    const flat = height < BOX_PX;
    return {
      left: Math.min(x, drag.x),
      width,
      top: flat ? 0 : Math.min(y, drag.y),
      height: flat ? over.clientHeight : height,
      flat,
    };
  };

  over.onpointerdown = (event) => {
    if (event.button !== 0) return;
    over.setPointerCapture(event.pointerId);
    drag = { ...place(event), panning: event.shiftKey };
  };
  over.onpointermove = (event) => {
    const at = place(event);
    plot.point(chart.posToVal(at.x, "x"), chart.posToVal(at.y, "y"));
    if (drag?.panning) {
      plot.pan((drag.x - at.x) / over.clientWidth);
      drag.x = at.x;
    } else if (drag) select(boxTo(at));
  };
  over.onpointerup = (event) => {
    if (drag && !drag.panning) {
      const { left, width, top, height, flat } = boxTo(place(event));
      const x = [left, left + width].map((position) => chart.posToVal(position, "x"));
      if (width < CLICK_PX) plot.pick(x[0]);
      else plot.zoom(x, flat ? null : [top + height, top].map((position) => chart.posToVal(position, "y")));
    }
    over.onpointercancel();
  };
  over.onpointercancel = () => {
    drag = null;
    select(null);
  };
  over.onpointerleave = () => plot.point(null);
  over.ondblclick = () => plot.zoom();
  over.onwheel = (event) => {
    if (!event.ctrlKey && document.activeElement !== frame) return; // until it is clicked, the page scrolls past it
    event.preventDefault();
    plot.magnify(event.deltaY < 0 ? 1.25 : 0.8, chart.posToVal(place(event).x, "x"));
  };
  frame.onkeydown = (event) => {
    if (!Object.hasOwn(KEYS, event.key)) return;
    event.preventDefault();
    KEYS[event.key](plot);
  };
}
