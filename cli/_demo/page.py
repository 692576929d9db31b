"""The demo as a web page: the simulated rig stands idle, and the visitor drives it."""

import asyncio
import os
import secrets
import sys
import threading
import webbrowser
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tandemgc.config.compounds import Compound
from tandemgc.config.rig import Rig

from .._output import note, print_json
from .session import simulated_service

_TOKEN_VARIABLE = "TANDEMGC_DEMO_TOKEN"


async def serve(
    stop: asyncio.Event, rig: Rig, sample: Sequence[Compound], folder: Path, *, as_json: bool, **settings: Any
) -> None:
    """Print the page's address, with a token that lasts as long as the demo, and serve until `stop` is set."""
    token = os.environ[_TOKEN_VARIABLE] = secrets.token_urlsafe(16)
    async with simulated_service(rig, sample, folder, web={"token": {"env": _TOKEN_VARIABLE}}, **settings) as running:
        _, service = running
        url = f"{service.web_url}/#token={token}"  # a browser keeps what follows # to itself
        note(f"Open the address below, and press Tune, then Start tune. The runs go to {folder}. Ctrl-C ends the demo.")
        if as_json:
            print_json({"url": url, "out": folder})
        else:
            print(url)
        sys.stdout.flush()
        if _has_desktop() and not as_json:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()  # some block until closed
        await service.serve(stop)


def _has_desktop() -> bool:
    graphical = sys.platform in ("win32", "darwin") or bool({"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys())
    return graphical and sys.stdout.isatty()
