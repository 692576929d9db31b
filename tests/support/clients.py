"""Runs other people's instrument clients, in the environment made from tests/clients/requirements.txt."""

import asyncio
import json
import os
import textwrap

from .needs import missing


async def run_client(script, *arguments):
    """Run a script with `arguments` in sys.argv[1:], and return the JSON on the last line that it prints."""
    python = os.environ.get("TANDEMGC_CLIENTS_PYTHON")
    if not python:
        missing("TANDEMGC_CLIENTS_PYTHON does not name a Python with tests/clients/requirements.txt installed")
    process = await asyncio.create_subprocess_exec(
        *(python, "-c", textwrap.dedent(script), *map(str, arguments)),
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.PIPE,
    )
    try:
        out, err = await asyncio.wait_for(process.communicate(), 120)
    finally:
        if process.returncode is None:
            process.kill()
            await process.wait()
    assert process.returncode == 0, err.decode(errors="replace")
    return json.loads(out.splitlines()[-1])
