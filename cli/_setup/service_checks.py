"""The doctor's checks of everything but the instruments: files, folders, the broker and the ports to listen on."""

import os
import shutil
import socket
import tempfile
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from tandemgc.config.calibration import load_calibration
from tandemgc.config.compounds import load_compounds
from tandemgc.config.errors import TandemError
from tandemgc.config.network import Broker, is_loopback
from tandemgc.config.service import ServiceConfig
from tandemgc.daemon.mqtt.connection import check_broker

from .finding import Finding


def daemon_is_running(config: ServiceConfig) -> bool:
    path = config.data_dir / "daemon.lock"
    try:
        if path.exists():
            with FileLock(path, timeout=0):
                return False
    except OSError as error:  # the check of the data folder reports any other trouble
        return isinstance(error, Timeout)
    return False


def check_files(config: ServiceConfig) -> Iterator[Finding]:
    if config.clock_speed != 1:
        fix = "Remove clock_speed before connecting real instruments."
        yield Finding("clock", "warning", f"runs {config.clock_speed:g} times as fast as real time", fix)
    if config.compounds:
        try:
            table = load_compounds(config.compounds, config.rig)
        except TandemError as error:
            yield Finding("compounds", "problem", str(error), "Correct the table, or the key `compounds`.")
        else:
            yield Finding("compounds", "ok", f"{len(table.compounds)} in {config.compounds}")
            yield from (Finding("compounds", "warning", text, "Complete the table.") for text in table.warnings)
    if config.calibration:
        try:
            load_calibration(config.calibration).apply(config.rig)
        except TandemError as error:
            yield Finding("calibration", "problem", str(error), "Calibrate again, or remove the key `calibration`.")
        else:
            yield Finding("calibration", "ok", str(config.calibration))
    accounts = () if config.broker else config.embedded_broker.accounts
    for secret in filter(None, [config.web.token, *(account.password for account in accounts)]):
        try:
            secret.reveal()
        except TandemError as error:
            yield Finding("secrets", "problem", str(error), "Provide it to the user that runs the service.")
    yield _check_folder("data folder", config.data_dir, config.min_free_mb, "data_dir")
    if config.export:
        yield _check_folder("export folder", config.export.folder, 0.0, "export.folder")


def _check_folder(check: str, folder: Path, min_free_mb: float, key: str) -> Finding:
    try:
        nearest = next((path for path in (folder, *folder.absolute().parents) if path.exists()), folder)
        with tempfile.TemporaryFile(dir=nearest, prefix=".doctor-", suffix=".part", buffering=0) as file:
            file.write(b"tandemgc")
            os.fsync(file.fileno())
        free_mb = shutil.disk_usage(nearest).free / 1e6
    except OSError as error:
        fix = f"Let the service's user write there, or change `{key}`."
        return Finding(check, "problem", f"cannot write in {folder}: {error.strerror}", fix)
    if free_mb <= min_free_mb:
        problem = f"{folder} has {free_mb:.0f} MB free, and no run starts below {min_free_mb:g} MB"
        return Finding(check, "problem", problem, f"Free some space, or change `{key}` or `min_free_mb`.")
    return Finding(check, "ok", f"{folder} can be {'written' if nearest == folder else 'made'}; {free_mb:.0f} MB free")


async def check_external_broker(broker: Broker) -> list[Finding]:
    try:
        version = await check_broker(broker)
    except TandemError as error:
        fix = "Start the broker, or correct its address, password or certificates in [broker]."
        return [Finding("broker", "problem", str(error), fix)]
    findings = [Finding("broker", "ok", f"{broker.host}:{broker.port} speaks MQTT {version}")]
    if broker.password and broker.tls is None and not is_loopback(broker.host):
        findings.append(
            Finding("broker", "warning", "its password crosses the network unencrypted", "Add [broker.tls].")
        )
    return findings


def check_listeners(config: ServiceConfig) -> Iterator[Finding]:
    if config.broker is None:
        fix = "If a broker runs there, name it in [broker]. Otherwise change embedded_broker.port."
        yield _check_listener("embedded broker", config.embedded_broker.host, config.embedded_broker.port, fix)
    if config.web.enabled:
        yield _check_listener("web page", config.web.host, config.web.port or 0, "Change web.host or web.port.")


def _check_listener(check: str, host: str, port: int, fix: str) -> Finding:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except (OSError, UnicodeError) as error:
        return Finding(check, "problem", f"cannot listen on {host}:{port}: {error}", fix)
    return Finding(check, "ok", f"can listen on {host}:{port}" if port else f"can listen on {host}")
