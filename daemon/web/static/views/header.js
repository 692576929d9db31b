// The top bar and the banners under it: state, connection, faults, control and abort.

import { hasToken, setToken } from "../api.js";
import { act, checkAccess, daemon, mayControl, on } from "../daemon.js";
import { ask, button, byId, fill, h, toneOf } from "../dom.js";
import { moment, sampleName } from "../format.js";

const ACCESS_LABELS = { control: "In control", view: "Take control…", view_only: "Read-only…" };

let awaitingInjection = null; // a run's id
let shownBanners = "";

const awaitsInjection = () => awaitingInjection === daemon.state?.run?.run_id;

export async function changeAccess() {
  if (daemon.access === "view_only") {
    const steps = [
      h(
        "p",
        null,
        "This service has no token, so nobody can control it from here. Put a long random text into a file, name the file in the service's config, and restart the service:",
      ),
      h("code", null, "[web]", h("br"), 'token = { file = "web-token" }'),
    ];
    await ask("The page is read-only", steps);
  } else if (daemon.access === "view") {
    const input = h("input", { type: "password", required: true, autocomplete: "current-password" });
    const label = h("label.field", null, "The token, which web.token in the service's config points to", input);
    if (await ask("Take control", label, "Unlock")) setToken(input.value.trim());
  } else if (await ask("Give up control?", h("p", null, "This tab forgets the token. Jobs go on."), "Lock"))
    setToken(null);
  await checkAccess();
}

async function abort() {
  const { job } = daemon.state;
  const consequence = `The ${job?.kind} of “${sampleName(job ?? {})}” ends now, with the rest of its sequence. What was recorded is kept; the injection is lost.`;
  if (job && !(await ask("Abort the job in hand?", h("p", null, consequence), "Abort job", "danger"))) return;
  if (daemon.state.job?.job_id === job?.job_id) await act("abort"); // never the next job, should this one have ended
}

function banners() {
  if (daemon.online === false) {
    return h(
      "p.banner.warning",
      null,
      h("strong", null, "No connection to the service."),
      "What is shown is out of date. Trying again…",
    );
  }
  const reset = () =>
    Object.assign(
      button("Reset", () => act("reset"), "danger.push"),
      { disabled: !mayControl() },
    );
  return [
    daemon.state?.faults.map(({ source, message, at }) =>
      h("p.banner.error", null, h("strong", null, `Fault, ${source}`), `${message} (${moment(at)})`, reset()),
    ),
    awaitsInjection() &&
      h(
        "p.banner.busy",
        null,
        h("strong", null, "Ready."),
        "Inject the sample and press start, unless you have already.",
      ),
  ];
}

function render() {
  const { online, access, state } = daemon;
  const phase = online ? state.state : online === false ? "offline" : "connecting";
  document.title = state ? `${state.instrument}: ${phase} – tandemgc` : "tandemgc";
  document.body.classList.toggle("offline", !online);
  byId("instrument").textContent = state?.instrument ?? "";
  Object.assign(byId("phase"), { textContent: phase, className: `pill ${toneOf(phase)}` });
  const fixedByBrowser = access === "control" && !hasToken();
  Object.assign(byId("access"), {
    textContent: ACCESS_LABELS[access],
    hidden: !access,
    disabled: !online || fixedByBrowser,
  });
  byId("abort").disabled = !mayControl() || !(state.job || state.state === "settling");
  const outline = JSON.stringify([online, access, state?.faults, awaitsInjection()]);
  if (outline !== shownBanners) fill(byId("banners"), banners());
  shownBanners = outline;
}

function awaitInjection(runId) {
  if (runId === awaitingInjection) return;
  awaitingInjection = runId;
  render();
}

byId("access").onclick = changeAccess;
byId("abort").onclick = abort;
on("status", render);
on("events", ({ event, run_id }) => event === "inject_now" && awaitInjection(run_id));
on("history", (events) => (awaitingInjection = events.findLast(({ event }) => event === "inject_now")?.run_id ?? null));
on("signal", () => awaitInjection(null));
