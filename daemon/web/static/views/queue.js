// The job in hand, those waiting, and the last few that ended.

import { coalesced, command } from "../api.js";
import { act, mayControl, on } from "../daemon.js";
import { button, byId, empty, fill, h, heading, pill, table, toast } from "../dom.js";
import { moment, sampleName } from "../format.js";

const RECENT = 10;

const [summary, rows] = [h("span"), h("div.scroll")];
const pause = button("Pause", () => act(queue.paused ? "resume" : "pause"), "small.push");
let queue = { paused: false };

function action(job) {
  if (job.status === "queued") return button("Cancel", () => act("cancel", { job_id: job.job_id }), "small");
  if (job.kind === "tune") return h("a", { href: `#/tunes/${job.job_id}` }, "Open");
  return job.status !== "active" && job.run_ids.length > 0 && h("a", { href: `#/runs/${job.run_ids.at(-1)}` }, "Open");
}

const COLUMNS = [
  { title: "Status", cell: (job) => Object.assign(pill(job.status), { title: job.message }) },
  { title: "Job", cell: (job) => job.kind },
  { title: "Sample", cell: sampleName },
  { title: "Submitted", cell: (job) => moment(job.submitted_at), figure: true },
  { title: "", cell: action, figure: true },
];

function lock() {
  for (const element of byId("queue").querySelectorAll("button")) element.disabled = !mayControl();
}

const refresh = coalesced(async () => {
  queue = await command("queue");
  const { jobs } = await command("jobs", { limit: Math.min(queue.waiting.length + RECENT, 500) });
  const unfinished = [queue.active ?? [], queue.waiting].flat();
  const listed = new Set(unfinished.map((job) => job.job_id));
  const all = [...unfinished, ...jobs.filter((job) => !listed.has(job.job_id))];
  fill(summary, queue.paused ? pill("paused") : h("small", null, `${queue.waiting.length} waiting`));
  pause.textContent = queue.paused ? "Resume" : "Pause";
  fill(rows, all.length ? table(COLUMNS, all) : empty("No jobs yet."));
  lock();
});

fill(byId("queue"), heading("Queue", summary, pause), rows);
on("records", refresh);
on("status", lock);
on("events", ({ event, job_id }) => {
  if (event !== "job_ended" || job_id !== queue.active?.job_id || queue.active.kind !== "tune") return;
  toast("busy", "The tune has ended. ", h("a", { href: `#/tunes/${job_id}` }, "See its result"));
});
