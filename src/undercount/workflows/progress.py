"""Telling a waiting user what is going on."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from numba.core import event

from undercount.compiler.caching import KernelCache
from undercount.data.text import for_terminal
from undercount.inference.mcmc.outlook import Sampling
from undercount.inference.posterior import Progress, silent
from undercount.model.binding.bound import Bound
from undercount.workflows.waiting import Wait


@contextmanager
def progress_bar(bound: Bound | None = None) -> Iterator[Progress]:
    """A function to tell of a stage and the share of it that is done.

    The bar shows only on a terminal. A long wait for the fit of `bound` is told in a log too.
    """
    wait = bound and Wait(bound, _note)
    with event.install_listener("numba:compile", _CompilationNote()), _display() as show:

        def report(stage: str, share: float) -> None:
            show(*wait.described(stage) if wait and isinstance(stage, Sampling) else (stage, share))

        yield report
    if KernelCache.trouble:
        _say_once(
            f"Note: Compiled code cannot be kept in {KernelCache.trouble}, so the next run will "
            "compile again. Make room there, or set NUMBA_CACHE_DIR to another folder."
        )


@contextmanager
def _display() -> Iterator[Progress]:
    if not (sys.stderr and sys.stderr.isatty()):
        yield silent
        return
    with _bar() as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda stage, share: bar.update(task, description=stage, completed=share)


def _bar() -> Any:
    from rich import console, progress

    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )


def _note(text: str) -> None:
    print(for_terminal(f"Note: {text}"), file=sys.stderr)


@cache
def _say_once(text: str) -> None:
    print(text, file=sys.stderr)


class _CompilationNote(event.Listener):
    """numba sends this event only for code that its cache does not hold."""

    def on_start(self, compilation: Any) -> None:
        if compilation.data["dispatcher"].py_func.__module__.startswith("undercount."):
            _say_once("Compiling what this model needs. Each part is compiled only once.")

    def on_end(self, compilation: Any) -> None:
        pass
