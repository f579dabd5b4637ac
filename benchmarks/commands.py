"""The command line as a user meets it, from the start of Python to its end."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import cases
from benchmarks.worker import answer, read_job

UNDERCOUNT = "from undercount.cli import main; main()"
EMPTY_PROGRAM = "import typer; app = typer.Typer(); app.command()(lambda: None); app()"


def run(program, *arguments, **environment):
    before, began = os.times(), time.perf_counter()
    command = [sys.executable, "-c", program, *map(str, arguments)]
    ended = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    wall, after = time.perf_counter() - began, os.times()
    if ended.returncode:
        raise SystemExit(ended.stderr)
    cpu = (
        after.children_user + after.children_system - before.children_user - before.children_system
    )
    return {"wall_seconds": wall, "cpu_seconds": cpu}


def fit(job, seed, **environment):
    counts, model = cases.paths(job["case"])
    with tempfile.TemporaryDirectory() as out:
        flags = "--model", model, "--seed", seed, "--out", out
        taken = run(UNDERCOUNT, "fit", counts, *flags, **environment)
        return {**taken, "ess": json.loads(Path(out, "diagnostics.json").read_text())["min_ess"]}


def help_page(job):
    programs = {"ours": UNDERCOUNT, "empty": EMPTY_PROGRAM}
    return [
        {name: run(program, "--help")["wall_seconds"] for name, program in programs.items()}
        for _ in range(11)
    ]


def default_fit(job):
    fit(job, 0)  # fills the caches
    return [fit(job, seed) for seed in job["seeds"]]


def first_run(job):
    with tempfile.TemporaryDirectory() as empty_cache:
        return [fit(job, 1, NUMBA_CACHE_DIR=empty_cache)]


if __name__ == "__main__":
    job = read_job()
    task = {task.__name__: task for task in (help_page, default_fit, first_run)}[job["task"]]
    answer(job, runs=task(job))
