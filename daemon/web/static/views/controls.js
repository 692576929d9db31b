// The forms that set, run and tune. They check nothing: the daemon's interlocks are the only judge.

import { act, daemon, mayControl, on } from "../daemon.js";
import { button, byId, fill, h, note } from "../dom.js";
import { SETTINGS, fixed } from "../format.js";
import { changeAccess } from "./header.js";

const outcome = h("p", { role: "status" });
const locked = note("busy", "Viewing only. ", button("Get control…", changeAccess, "small"));
let builtFor = null;
let fading = null;

const labelled = (label, hint, input) => h("label.field", null, h("span", null, label, h("small", null, hint)), input);
const numberField = (name, label, hint, placeholder = "") =>
  labelled(label, hint, h("input", { name, placeholder, inputMode: "decimal" }));
const sampleField = () => labelled("Sample", "", h("input", { name: "sample", maxLength: 200 }));

function methodField({ methods }) {
  const options = [new Option("default", ""), ...methods.map((name) => new Option(name, name))];
  return methods.length > 0 && labelled("Method", "", h("select", { name: "method" }, options));
}

/** A decimal comma is read as a point. What is no plain number, "1,200" included, is sent as text, to be refused. */
function valueOf(input) {
  const text = input.value.trim();
  if (input.type === "checkbox") return input.checked;
  if (input.inputMode !== "decimal" || !text) return text || null;
  const plain = /^[-+]?(\d+[.,]?\d*|[.,]\d+)$/.test(text) && !/^[1-9]\d{0,2},\d{3}$/.test(text);
  return plain ? Number(text.replace(",", ".")) : text;
}

/** Show how a command went. Good news goes away by itself. */
function say(tone, text) {
  Object.assign(outcome, { className: text && `note ${tone}`, textContent: text });
  clearTimeout(fading);
  if (tone === "good") fading = setTimeout(() => say("", ""), 10_000);
}

const queued = ({ ahead }) => (ahead ? `Queued, behind ${ahead}.` : "Queued.");

/** `send(values)` gives the command and its fields; `confirm(result, form)` what to say when it is accepted. */
function form(name, fields, action, send, confirm) {
  const submit = h("button.primary", null, action);
  const element = h("form", { name, ariaLabel: name, autocomplete: "off" }, h("fieldset", null, fields, submit));
  element.onsubmit = async (event) => {
    event.preventDefault();
    const values = Object.fromEntries(
      [...element.querySelectorAll("[name]")].map((input) => [input.name, valueOf(input)]),
    );
    say("", "");
    submit.disabled = true; // a double click must not inject twice
    const [result] = await Promise.all([
      act(...send(values), (text) => say("error", text)),
      new Promise((done) => setTimeout(done, 500)),
    ]);
    submit.disabled = false;
    if (result) say(result.warnings?.length ? "warning" : "good", confirm(result, element));
  };
  return element;
}

function setForm({ settings }) {
  const fields = Object.entries(SETTINGS)
    .filter(([key]) => key in settings)
    .map(([key, { name, unit }]) => numberField(key, name, `${settings[key].min} to ${settings[key].max} ${unit}`));
  const polarity = "junction_gauge_kpa" in settings && numberField("phi1", "Polarity Φ₁", "instead of the junction");
  return form(
    "Set",
    [fields, polarity],
    "Apply",
    (values) => ["set", values],
    (result, element) => {
      element.reset();
      return ["Set.", ...(result.warnings ?? [])].join(" ");
    },
  );
}

function runForm(description) {
  const fields = [
    sampleField(),
    methodField(description),
    numberField("duration_s", "Duration", "s", fixed(description.duration_s, 0)),
    numberField("repeats", "Injections", "", "1"),
  ];
  const send = ({ repeats, ...run }) =>
    repeats === null || repeats === 1
      ? ["run", run]
      : ["sequence", { runs: [{ ...run, sample: run.sample ?? "", repeats }] }];
  return form("Run", fields, "Start run", send, queued);
}

function tuneForm(description) {
  const known = description.has_compounds;
  const unknown = h("input", { name: "unknown", type: "checkbox", checked: !known, disabled: !known });
  const fields = [
    sampleField(),
    methodField(description),
    numberField("target_resolution", "Target resolution", "", "the method's"),
    numberField("max_injections", "Injections", "at most", "the method's"),
    h("label.field.check", null, unknown, "Use no compound list"),
  ];
  return form("Tune", fields, "Start tune", (values) => ["tune", values], queued);
}

function build(description) {
  const forms = [setForm(description), runForm(description), tuneForm(description)];
  const select = (chosen) => {
    say("", "");
    forms.forEach((element, index) => {
      element.hidden = index !== chosen;
      tabs[index].ariaSelected = String(index === chosen);
    });
  };
  const tabs = forms.map((element, index) =>
    Object.assign(
      button(element.ariaLabel, () => select(index)),
      { role: "tab" },
    ),
  );
  fill(byId("controls"), h("div.tabs", { role: "tablist" }, tabs), forms, outcome, locked);
  select(0);
}

on("status", () => {
  const { description, state, access } = daemon;
  if (!description || !state) return;
  const ranges = Object.entries(description.settings).map(([key, { min, max }]) => [key, min, max]);
  const outline = JSON.stringify([ranges, description.methods, description.duration_s, description.has_compounds]);
  if (outline !== builtFor) build(description); // only then, so that a reconnection keeps what was typed
  builtFor = outline;
  locked.hidden = access === "control";
  for (const fieldset of byId("controls").querySelectorAll("fieldset")) fieldset.disabled = !mayControl();
  for (const input of document.forms.Set.querySelectorAll("input")) {
    input.placeholder = input.name === "phi1" ? fixed(state.phi1, 3) : fixed(state.setpoints[input.name], 2);
  }
});
