// The window diagram of a tune, beside the chromatogram that is predicted where the pointer stands.

import { Chromatogram } from "../charts/chromatogram.js";
import { BLUE, VERMILION } from "../charts/pen.js";
import { Prediction, WindowDiagram } from "../charts/window.js";
import { act, daemon, mayControl, on } from "../daemon.js";
import { ask, button, card, h, heading, toast } from "../dom.js";
import { SETTINGS, fixed, setting } from "../format.js";

let setButton = null;
on("status", () => setButton && (setButton.disabled = !mayControl()));

/** Return the cards. `names` are those of the tune's compounds. */
export function previewCards(tune, names) {
  const {
    variable,
    window: { settings },
  } = tune;
  const [whole, close] = [new Chromatogram("Predicted chromatogram"), new Chromatogram("Predicted worst pair")];
  const [caption, pairCaption, pairNames] = [h("span.muted"), h("span.muted"), h("p.caption")];
  const slider = h("input", { type: "range", min: 0, max: settings.length - 1, ariaLabel: "Setting to preview" });
  const apply = button("", () => set(diagram.picked), "small");
  const diagram = new WindowDiagram(tune, move);

  /** The diagram holds only at the tune's other conditions, so any that have changed since are set too. */
  async function set(value) {
    const others = Object.entries(tune.conditions).filter(
      ([key, then]) => key !== variable && Math.abs(then - daemon.state.setpoints[key]) > 0.05,
    );
    const list = others.map(([key, then]) => `${SETTINGS[key].name} ${setting(key, then)}`).join(", ");
    if (
      others.length &&
      !(await ask("Return to the tune's conditions?", h("p", null, `This also sets: ${list}.`), "Set"))
    )
      return;
    if (await act("set", { ...Object.fromEntries(others), [variable]: value }))
      toast("good", `Set to ${setting(variable, value)}.`);
  }

  function move(shown, picked) {
    const [trace, resolution] = [new Prediction(tune, shown, names), diagram.resolutionAt(shown)];
    const pair = trace.pairWith(resolution) ?? [trace.peaks[0], trace.peaks[0]];
    for (const peak of pair) peak.color = VERMILION;
    whole.show([{ trace, color: BLUE, peaks: trace.peaks }], trace.span);
    close.show(
      [{ trace, color: VERMILION }],
      [pair[0].retention_time_s - 9 * pair[0].sigma, pair[1].retention_time_s + 9 * pair[1].sigma],
    );
    caption.textContent = `at ${setting(variable, shown)}, Φ₁ ${fixed(trace.phi1, 3)}`;
    pairCaption.textContent = `predicted Rs ${fixed(resolution, 2)}`;
    pairNames.textContent = pair.map(({ label }) => label).join(" / ");
    apply.textContent = `Set ${setting(variable, picked)}`;
    slider.value = settings.indexOf(picked);
  }

  setButton = Object.assign(apply, { disabled: !mayControl() });
  slider.oninput = () => diagram.pick(settings[slider.value]);
  close.plot.toolbar.remove();
  diagram.point(null);
  return [
    card(
      "low",
      heading("Window diagram", h("small", null, "point to preview"), diagram.plot.toolbar, apply),
      diagram.plot.element,
      slider,
    ),
    card("paired.low", heading("Predicted", caption, whole.plot.toolbar), whole.plot.element),
    card("paired.low", heading("Worst pair", pairCaption), pairNames, close.plot.element),
  ];
}
