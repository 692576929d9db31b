"""`tandemgc doctor`."""

from pathlib import Path
from typing import Annotated

import typer

from .._output import JsonOption, print_json


def command(
    config_path: Annotated[Path, typer.Argument(metavar="CONFIG", help="The service's TOML file.")],
    broker: Annotated[str | None, typer.Option(metavar="HOST:PORT", help="As for `serve`.")] = None,
    data: Annotated[Path | None, typer.Option(metavar="DIR", help="As for `serve`.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Check a config's ports, devices, units, limits, broker and data folder, and say how to fix each problem.

    Nothing is moved, and no setpoint is written. The exit status is 1 if there is a problem, and 0 for mere warnings.

    Example: tandemgc doctor service.toml
    """
    from tandemgc.config.errors import TandemError
    from tandemgc.config.text import printable

    from .._loop import run
    from .._setup.doctor import examine

    findings = run(examine(config_path, broker=broker, data=data))
    problems = [finding for finding in findings if finding.status == "problem"]
    if as_json:
        print_json({"ok": not problems, "checks": findings})
    else:
        width = max(len(finding.check) for finding in findings)
        for finding in findings:
            print(f"{finding.status:8} {finding.check:{width}}  {printable(finding.message)}")
            if finding.fix:
                print(f"{'':8} {'':{width}}  Fix: {printable(finding.fix)}")
    if problems:
        checks = ", ".join(dict.fromkeys(finding.check for finding in problems))
        raise TandemError(
            printable(problems[0].message) if len(problems) == 1 else f"there are problems with: {checks}"
        )
