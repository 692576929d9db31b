"""Queues a job, waits for it, and shows how it ended."""

from typing import Any

from tandemgc.config.errors import TandemError
from tandemgc.config.text import printable
from tandemgc.daemon.client import Client

from .._output import note, number, print_json, print_table, warn

Document = dict[str, Any]


def submit(gc: Client, name: str, fields: Document, *, wait: bool, as_json: bool) -> None:
    """Raise if a job that was waited for did not end well, after showing whatever came of it."""
    queued = gc.command(name, **fields)
    job_ids = queued.get("job_ids", [queued["job_id"]])
    note(f"{name} {queued.get('sequence_id', job_ids[0])} is queued; jobs ahead of it: {queued['ahead']}")
    if not wait:
        if as_json:
            print_json(queued)
        return
    note("waiting for it; Ctrl-C ends the wait, not the job")
    ended = []
    for job_id in job_ids:
        ended.append(gc.wait(job_id))
        if ended[-1]["result"] and not as_json:
            (print_tune if name == "tune" else print_run)(ended[-1]["result"])
    if as_json:
        print_json({"jobs": ended} if name == "sequence" else ended[0]["result"] or ended[0]["job"])
    for job in (each["job"] for each in ended):
        if job["status"] != "complete":
            raise TandemError(printable(f"{job['kind']} {job['job_id']} is {job['status']}: {job['message']}"))


def print_run(result: Document) -> None:
    amounts = {amount["retention_time_s"]: amount for amount in result.get("amounts", ())}
    rows = []
    for position, peak in enumerate(result["peaks"], 1):
        amount = amounts.get(peak["retention_time_s"], {})
        figures = [number(peak.get(key), form) for key, form in _PEAK_COLUMNS.values()]
        quantity = f"{number(amount['amount'])} {amount['unit']}" if amount else ""
        rows.append([str(position), *figures, amount.get("compound") or peak.get("name") or "", quantity])
    title = printable(f"Run {result['run_id']} ({result['status']}) {result['sample']}")
    print_table(title, ["Peak", *_PEAK_COLUMNS, "Compound", "Amount"], rows)
    warn((*result["warnings"], *filter(None, [result.get("error")])))


_PEAK_COLUMNS = {
    "Time (s)": ("retention_time_s", ".2f"),
    "Area": ("area", ".6g"),
    "Area %": ("area_percent", ".2f"),
    "Width ½ (s)": ("width_half_s", ".3g"),
    "Rs": ("resolution", ".2f"),
}


def print_tune(result: Document) -> None:
    if not result.get("runs"):
        return
    rows = [
        (
            str(position),
            number(run["setting"], ".1f"),
            number(run["phi1"], ".4f"),
            number(run["measured_resolution"], ".2f"),
            " / ".join(run["critical_pair"] or ()),
        )
        for position, run in enumerate(result["runs"], 1)
    ]
    print_table("Injections", ("No.", result["variable"], "Φ₁", "Worst Rs", "Between"), rows)
    print(printable(result["message"]))
