"""`tandemgc init`."""

from pathlib import Path
from typing import Annotated

import typer

from .._output import JsonOption, RigOption, note, print_json

_Pressure = Annotated[str | None, typer.Option(metavar="DRIVER", help="alicat, bronkhorst, fixed or none.")]
_Oven = Annotated[str | None, typer.Option(metavar="DRIVER", help="eurotherm, julabo, lauda, huber, fixed or none.")]


def command(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="The config to write.")] = Path("service.toml"),
    rig: RigOption = "a",
    write_rig: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a copy of the rig to edit, and use that.")
    ] = None,
    inlet: _Pressure = None,
    junction: _Pressure = None,
    oven: _Oven = None,
    oven2: _Oven = None,
    detector: Annotated[
        str | None, typer.Option(metavar="DRIVER", help="keysight, dataq, fusion, report or folder.")
    ] = None,
    injector: Annotated[str | None, typer.Option(metavar="DRIVER", help="vici, manual or none.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Write a commented config for `serve`, with the drivers that you name.

    Unless told otherwise it has an Alicat at the junction, a Keysight multimeter, a VICI valve, and an inlet and oven
    that are set by hand.

    Example: tandemgc init --write-rig rig.toml --junction bronkhorst --oven julabo --detector dataq
    """
    from tandemgc.config.errors import InputError
    from tandemgc.config.files import refuse_overwrite, replacing
    from tandemgc.config.rig import is_bundled, load_rig

    from .._setup.starter import rig_text, service_text

    described = load_rig(rig)
    source = rig.lower()
    if write_rig or not is_bundled(rig):
        rig_path, folder = Path(write_rig or rig).resolve(), path.resolve().parent
        source = f"./{rig_path.relative_to(folder).as_posix()}" if rig_path.is_relative_to(folder) else str(rig_path)
    drivers = {
        "inlet": inlet,
        "junction": junction,
        "oven": oven,
        "oven2": oven2,
        "detector": detector,
        "injector": injector,
    }
    texts = {path: service_text(described, source, drivers)}
    if write_rig:
        if write_rig.resolve() == path.resolve():
            raise InputError(f"{path}: the config and the rig need a file each")
        texts[write_rig] = rig_text(described)
    for output in texts:
        refuse_overwrite(output, [rig])
        if output.is_dir():
            raise InputError(f"{output}: is a folder; give a file name")
        if output.exists() and not force:
            raise InputError(f"{output}: exists already; choose another name, or replace it with --force")
    for output, text in texts.items():
        with replacing(output) as scratch:
            scratch.write_text(text, encoding="utf-8")
    if as_json:
        print_json({"config": path, "rig": write_rig})
    note(f"wrote {' and '.join(map(str, texts))}; put in your ports, then run: tandemgc doctor {path}")
