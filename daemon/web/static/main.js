// Starts the page, and shows the view that the address names: #/instrument, #/runs/<id> or #/tunes/<id>.

import { setToken } from "./api.js";
import { checkAccess, connect } from "./daemon.js";
import { byId } from "./dom.js";
import "./views/controls.js";
import "./views/header.js";
import { showLive } from "./views/live.js";
import "./views/log.js";
import "./views/queue.js";
import "./views/readings.js";
import { showRun } from "./views/runs.js";
import { showTune } from "./views/tunes.js";

const VIEWS = new Map([
  ["instrument", showLive],
  ["runs", showRun],
  ["tunes", showTune],
]);

function navigate() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token) {
    setToken(token);
    history.replaceState(null, "", "#/instrument"); // out of the address bar and the bookmarks
    checkAccess();
  }
  const [, named, id] = location.hash.split("/");
  const view = VIEWS.has(named) ? named : "instrument";
  for (const name of VIEWS.keys()) {
    byId(`${name}-view`).hidden = name !== view;
    document.querySelector(`nav a[href="#/${name}"]`).ariaCurrent = name === view ? "page" : null;
  }
  scrollTo(0, 0);
  VIEWS.get(view)(id);
}

addEventListener("hashchange", navigate);
navigate();
connect();
