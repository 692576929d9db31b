// Requests to the daemon, and the token that goes with them. The token is kept for this tab alone.

const TOKEN_KEY = "tandemgc-token";
const QUERY_TIMEOUT_MS = 120_000;

export function setToken(token) {
  if (token) sessionStorage.setItem(TOKEN_KEY, token);
  else sessionStorage.removeItem(TOKEN_KEY);
}

export const hasToken = () => sessionStorage.getItem(TOKEN_KEY) !== null;

function authorization() {
  if (!hasToken()) return {}; // beyond loopback the browser has asked for the token, and sends it by itself
  const bytes = new TextEncoder().encode(`:${sessionStorage.getItem(TOKEN_KEY)}`);
  return { Authorization: `Basic ${btoa(String.fromCharCode(...bytes))}` };
}

async function request(path, { headers, ...options } = {}) {
  let answer;
  try {
    const signal = AbortSignal.timeout(QUERY_TIMEOUT_MS);
    answer = await (await fetch(path, { ...options, signal, headers: { ...headers, ...authorization() } })).json();
  } catch {
    throw Object.assign(new Error("the service did not answer"), { code: "no_answer" });
  }
  if (answer.error) throw Object.assign(new Error(answer.error.message), { code: answer.error.code });
  return answer;
}

const given = (fields) => Object.fromEntries(Object.entries(fields).filter(([, value]) => value != null));

/** Send one of the commands that MQTT has, and resolve to its result. A refusal is thrown, with its `code`. */
export async function command(name, fields = {}) {
  const id = `web-${crypto.getRandomValues(new Uint32Array(4)).join("-")}`;
  const body = JSON.stringify({ id, ...given(fields) });
  const headers = { "Content-Type": "application/json" };
  return (await request(`api/command/${name}`, { method: "POST", headers, body })).result;
}

export const getAccess = async () => (await request("api/access")).access;

/** A run's results as they were first made, to which a tune's tracks refer even after reprocessing. */
export const getFirstResults = (runId) => request(`api/first-results/${encodeURIComponent(runId)}`);

export const getEnvelope = (runId, query) =>
  request(`api/envelope/${encodeURIComponent(runId)}?${new URLSearchParams(given(query))}`);

/** Wrap `work` so that calls made while it is under way become one further call, and a failure is dropped. */
export function coalesced(work) {
  let running = false;
  let again = false;
  return async () => {
    again = true;
    if (running) return;
    running = true;
    while (again) {
      again = false;
      await work().catch((error) => error.code || reportError(error)); // a lost connection has its own banner
    }
    running = false;
  };
}
