// Building blocks. Text only ever enters the page as a text node, so no name can become markup.

export const byId = (id) => document.getElementById(id);

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** Make an element: h("a.button", {href}, "text", child). Empty children are left out. */
export function h(selector, properties, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = Object.assign(document.createElement(tag), properties);
  element.classList.add(...classes.filter(Boolean));
  element.append(...present(children));
  return element;
}

export function fill(element, ...children) {
  element.replaceChildren(...present(children));
}

export const button = (label, onclick, classes = "") => h(`button.${classes}`, { type: "button", onclick }, label);
export const heading = (title, ...rest) => h("header", null, h("h2", null, title), rest);
export const card = (classes, ...children) => h(`section.card.${classes}`, null, children);
export const empty = (text) => h("p.empty", null, text);
export const note = (tone, ...children) => h(`p.note.${tone}`, null, children);
export const linkButton = (label, href, classes = "") => h(`a.button.${classes}`, { href, target: "_blank" }, label);

const TONES = {
  good: ["idle", "complete", "tuned", "identified", "passed", "steady"],
  busy: ["settling", "running", "processing", "tuning", "active", "moving"],
  warning: ["aborted", "interrupted", "below_target", "unconfirmed", "ambiguous", "paused", "uncertain"],
  error: ["fault", "failed", "offline", "silent"],
};

export const toneOf = (status) => Object.keys(TONES).find((tone) => TONES[tone].includes(status)) ?? "";
export const pill = (status) => h(`span.pill.${toneOf(status)}`, null, status.replaceAll("_", " "));

/** A list of [label, value] pairs, without those that have no value. */
export function facts(pairs) {
  const item = ([label, value]) => h("div", null, h("dt", null, label), h("dd", null, value));
  return h("dl.facts", null, pairs.filter(([, value]) => value).map(item));
}

/** A table of `rows`. A column is {title, cell(row, index), figure}; one that is blank in every row is left out. */
export function table(columns, rows, onPick) {
  const shown = columns
    .map((column) => ({ ...column, style: column.figure ? "figure" : "", cells: rows.map(column.cell) }))
    .filter(({ cells }) => cells.some(Boolean));
  const lines = rows.map((_, index) =>
    h(
      "tr",
      null,
      shown.map(({ style, cells }) => h(`td.${style}`, null, cells[index])),
    ),
  );
  if (onPick) lines.forEach((line, index) => makePickable(line, lines, () => onPick(rows[index])));
  const titles = h(
    "tr",
    null,
    shown.map(({ style, title }) => h(`th.${style}`, null, title)),
  );
  return h("table", null, shown.some(({ title }) => title) && h("thead", null, titles), h("tbody", null, lines));
}

function makePickable(line, lines, pick) {
  line.tabIndex = 0;
  line.onkeydown = (event) => event.key === "Enter" && line.click();
  line.onclick = () => {
    for (const other of lines) other.ariaSelected = String(other === line);
    pick();
  };
}

/** Wrap `work` so that it is done at most once in `ms`, however fast messages come, and always after the last call. */
export function throttled(ms, work) {
  let timer = null;
  return () => {
    timer ??= setTimeout(() => {
      timer = null;
      work();
    }, ms);
  };
}

export function toast(tone, ...children) {
  const element = note(tone, ...children);
  byId("toasts").append(element);
  setTimeout(() => element.remove(), 10_000);
}

/** Ask a question in a dialog, and resolve to whether it was confirmed. */
export function ask(title, body, confirmation, classes = "primary") {
  const buttons = [
    button("Close", () => dialog.close()),
    confirmation && h(`button.${classes}`, { value: "yes" }, confirmation),
  ];
  const form = h("form", { method: "dialog" }, h("h2", null, title), body, h("div.row.push", null, buttons));
  const dialog = document.body.appendChild(h("dialog", null, form));
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    };
  });
}
