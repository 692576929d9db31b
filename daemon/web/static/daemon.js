// What the page knows of the daemon, kept up by a stream that reconnects by itself.
//
// on(topic, listener) hears `state`, `telemetry`, `signal`, `events` and `history` from the daemon; `status` when
// `daemon` has changed in any way; and `records` when the queue, the runs or the tunes may have.

import { command, getAccess, hasToken, setToken } from "./api.js";
import { toast } from "./dom.js";

const RETRY_MS = 1000;
const SILENCE_MS = 20_000;

export const daemon = { online: null, access: null, state: null, description: null };
export const mayControl = () => daemon.online && daemon.access === "control";

const topics = new EventTarget();
export const on = (topic, listener) => topics.addEventListener(topic, (event) => listener(event.detail));
const emit = (topic, detail) => topics.dispatchEvent(new CustomEvent(topic, { detail }));

let source = null;
let timer = null;

export function connect() {
  source?.close();
  clearTimeout(timer);
  if (document.hidden) return; // a browser allows six connections to a host, so tabs out of sight give theirs up
  source = new EventSource("api/live");
  source.onerror = lose;
  timer = setTimeout(lose, SILENCE_MS);
  for (const topic of ["history", "state", "telemetry", "signal", "events"]) {
    source.addEventListener(topic, ({ data }) => {
      clearTimeout(timer);
      timer = setTimeout(lose, SILENCE_MS);
      emit(topic, JSON.parse(data));
    });
  }
}

function lose() {
  source.close();
  clearTimeout(timer);
  timer = setTimeout(connect, RETRY_MS);
  if (daemon.online === false) return;
  daemon.online = false;
  emit("status");
}

export async function checkAccess() {
  daemon.access = await getAccess();
  if (daemon.access !== "control" && hasToken()) {
    setToken(null);
    toast("error", "That is not this service's token.");
  }
  emit("status");
}

/** Send a command for the operator. A refusal is shown, by default as a toast. */
export async function act(name, fields, showRefusal = (text) => toast("error", text)) {
  try {
    return await command(name, fields);
  } catch (error) {
    const unsure = "No answer came. The command may have been carried out: look before you send it again.";
    showRefusal(error.code === "no_answer" ? unsure : `Refused: ${error.message}`);
    return null;
  }
}

on("history", async () => {
  try {
    [daemon.description] = await Promise.all([command("describe"), checkAccess()]);
    emit("status");
  } catch {
    lose();
  }
});

on("state", (state) => {
  const outline = (of) => JSON.stringify([of.state, of.job?.job_id, of.run?.run_id, of.queued, of.paused]);
  const changed = !daemon.online || outline(state) !== outline(daemon.state);
  Object.assign(daemon, { online: true, state });
  emit("status");
  if (changed) emit("records");
});

on("history", () => emit("records"));
on("events", ({ event }) => event === "job_ended" && emit("records"));
document.addEventListener("visibilitychange", connect);
