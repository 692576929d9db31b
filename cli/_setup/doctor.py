"""Puts the doctor's checks in order."""

from pathlib import Path

from tandemgc.config.errors import TandemError
from tandemgc.config.service import load_service

from .device_checks import check_devices
from .finding import Finding
from .service_checks import check_external_broker, check_files, check_listeners, daemon_is_running


async def examine(path: Path, *, broker: str | None, data: Path | None) -> list[Finding]:
    try:
        config = load_service(path, broker=broker, data_dir=data)
    except TandemError as error:
        return [
            Finding("config", "problem", str(error), "Correct it. `tandemgc init` writes one that shows every key.")
        ]
    findings = [Finding("config", "ok", f"instrument {config.instrument}, rig {config.rig.name}")]
    if daemon_is_running(config):  # even a query could disturb its run
        problem = f"a daemon is using {config.data_dir}, so its devices and ports were not checked"
        findings.append(Finding("devices", "warning", problem, "Stop it, and run the doctor again."))
    else:
        findings += [*await check_devices(config), *check_listeners(config)]
    if config.broker:
        findings += await check_external_broker(config.broker)
    return [*findings, *check_files(config)]
