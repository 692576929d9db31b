"""`tandemgc status`."""

from .. import _remote
from .._output import JsonOption, number, print_json, print_table
from .._remote import BrokerOption, ConfigOption, InstrumentOption


def command(
    broker: BrokerOption = None,
    instrument: InstrumentOption = None,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """List every instrument on the broker, with its state, setpoints and faults.

    Example: tandemgc status --broker 127.0.0.1:1883
    """
    from tandemgc.daemon.client import instruments

    from .._loop import run

    everything = run(instruments(_remote.address(broker, instrument, config)[0]))
    found = {name: facts for name, facts in everything.items() if instrument in (None, name)}
    if as_json:
        print_json({"instruments": [{"instrument": name, **facts} for name, facts in found.items()]})
        return
    rows = []
    for name, facts in found.items():
        state = facts["state"] or {}
        setpoints = [number(state.get("setpoints", {}).get(key), "g") for key in _SETPOINTS.values()]
        queue = f"{state.get('queued', 0)}{', paused' if state.get('paused') else ''}"
        faults = "; ".join(fault["message"] for fault in state.get("faults", ()))
        rows.append([name, facts["status"] or "", state.get("state", ""), *setpoints, queue, faults])
    headers = ["Instrument", "Status", "State", *_SETPOINTS, "Queued", "Faults"]
    print_table("Instruments" if rows else "No instrument has been on this broker", headers, rows)


_SETPOINTS = {"Inlet (kPa)": "inlet_gauge_kpa", "Junction (kPa)": "junction_gauge_kpa", "Oven (°C)": "oven_c"}
