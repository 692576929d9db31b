"""Analyses many files, in several processes where that pays. One bad file does not stop the rest."""

import glob
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from tandemgc.config.errors import InputError, TandemError
from tandemgc.config.text import printable
from tandemgc.processing.formats import find_chromatograms

from .._output import note, print_json
from ._display import show, show_notes
from ._ladders import LadderRequest, Ladders
from ._outputs import Outputs, stems
from ._recipe import Analysis, Recipe

_FILES_A_PROCESS = 8
"""Starting a process costs about as much as analysing this many files."""
_MAX_PROCESSES = 16

_Task = tuple[Path, str]
"""An input, and the stem of its exports' names."""


@dataclass(frozen=True)
class _Outcome:
    documents: list[dict[str, Any]] = field(default_factory=list)
    to_plot: list[Analysis] = field(default_factory=list)
    error: str | None = None


def expand(arguments: Iterable[Path]) -> list[Path]:
    """Replace each folder by its traces, and each pattern by its matches (Windows shells leave that to us)."""
    paths = []
    for argument in arguments:
        try:
            matches = [] if argument.exists() else sorted(map(Path, glob.glob(str(argument))))  # noqa: PTH207
            for path in matches or [argument]:
                inside = find_chromatograms(path) if path.is_dir() else []
                paths += inside or [path]
        except OSError:
            paths.append(argument)  # reading it will name the cause
    return paths


def analyze_files(
    paths: Sequence[Path],
    recipe: Recipe,
    ladder: LadderRequest | None,
    outputs: Outputs,
    *,
    jobs: int | None,
    as_json: bool,
) -> bool:
    """Analyse, print and export; return whether every file succeeded."""
    work = partial(_analyze_file, recipe, ladder.load(recipe) if ladder else None, outputs)
    tasks = list(zip(paths, stems(paths), strict=True))
    processes = min(jobs or min(os.cpu_count() or 1, len(tasks) // _FILES_A_PROCESS), len(tasks), _MAX_PROCESSES)
    outcomes = list(
        _with_progress(_in_processes(work, tasks, processes) if processes > 1 else map(work, tasks), len(tasks))
    )
    documents = [document for outcome in outcomes for document in outcome.documents]
    errors = [
        {"file": str(path), "message": outcome.error}
        for path, outcome in zip(paths, outcomes, strict=True)
        if outcome.error
    ]
    try:
        _print(documents, errors, as_json)
    finally:  # the files are written even if the reader of a pipe has gone
        for error in errors:
            note(printable(f"error: {error['message']}"))
        if errors and len(paths) > 1:
            note(f"{len(errors)} of {len(paths)} files failed")
        if documents:
            written = outputs.summarize(documents, [analysis for outcome in outcomes for analysis in outcome.to_plot])
            for path in filter(None, (*written, outputs.folder if len(errors) < len(paths) else None)):
                note(printable(f"wrote {path}"))
    return not errors


def _print(documents: list[dict[str, Any]], errors: list[dict[str, str]], as_json: bool) -> None:
    said: set[str] = set()
    for document in documents:
        show_notes(document, said)
        if not as_json:
            show(document)
    if as_json:
        print_json({"chromatograms": documents, "errors": errors})


def _analyze_file(recipe: Recipe, ladders: Ladders | None, outputs: Outputs, task: _Task) -> _Outcome:
    path, stem = task
    documents, analyses = [], []
    try:
        if path.is_dir() and not find_chromatograms(path):
            raise InputError(f"{path}: is a folder, and no trace lies directly in it; name the folder that holds them")
        found = recipe.analyze(path)
        analyses = ladders.apply(found) if ladders else found
        documents = [analysis.document() for analysis in analyses]
        outputs.export(stem, analyses)
        message = None
    except TandemError as error:
        message = str(error)
    except OSError as error:
        message = f"{path}: {error}"
    except Exception as error:  # a fault of ours, or no memory: the other files still deserve their results
        message = f"{path}: could not be analysed ({type(error).__name__}: {error}); please report this"
    return _Outcome(documents, analyses if outputs.plot else [], message)


def _in_processes(work: Callable[[_Task], _Outcome], tasks: list[_Task], processes: int) -> Iterator[_Outcome]:
    """Yield the outcomes in order. If a process dies, the next file is tried alone to see whether it was the cause."""
    done, alone = 0, False
    while done < len(tasks):
        pool = ProcessPoolExecutor(
            processes, multiprocessing.get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN)
        )
        try:
            for outcome in pool.map(work, tasks[done : done + 1] if alone else tasks[done:]):
                done += 1
                yield outcome
            alone = False
        except BrokenProcessPool:
            if alone:
                yield _Outcome(error=f"{tasks[done][0]}: the process that read it died; it may be out of memory")
                done += 1
            alone = not alone
        finally:
            pool.shutdown(cancel_futures=True)


def _with_progress(outcomes: Iterable[_Outcome], total: int) -> Iterable[_Outcome]:
    if total < 2 or not sys.stderr.isatty():
        return outcomes
    from rich.console import Console
    from rich.progress import track

    return track(outcomes, "Analysing", total=total, console=Console(stderr=True), transient=True)
