// The daemon's events, newest first.

import { on } from "../daemon.js";
import { byId, fill, h, heading } from "../dom.js";
import { moment } from "../format.js";

const KEPT = 200;

const lines = h("tbody");

function add({ at, level, message }) {
  lines.prepend(h(`tr.${level === "info" ? "" : level}`, null, h("td", null, moment(at)), h("td", null, message)));
  if (lines.childElementCount > KEPT) lines.lastChild.remove();
}

fill(byId("log"), heading("Events"), h("div.scroll", { tabIndex: 0 }, h("table", null, lines)));
on("events", add);
on("history", (events) => {
  fill(lines);
  events.forEach(add);
});
