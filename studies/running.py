"""Running a study's tasks piece by piece, in a cache that notices changed code."""

import json
import os
import subprocess
import sys
from functools import cache
from hashlib import sha256
from inspect import getsourcefile
from pathlib import Path

from undercount.workflows.many.runner import Failure, run_tasks

ROOT = Path(__file__).parents[1]
CACHE = ROOT / "studies" / ".cache"
FIRST_RELEASE = "4421d31"
_DECIDING = ("compiler", "core", "inference", "model", "results/forecasting")


def data(name):
    file = Path(os.environ.get("UNDERCOUNT_DATA", ""), name)
    if not file.exists():
        raise SystemExit(f"Set UNDERCOUNT_DATA to the folder that holds {name}.")
    return file


@cache
def fingerprint(*files):
    """Of these files and of all the code that decides a fit."""
    own = [file for room in _DECIDING for file in (ROOT / "src/undercount" / room).rglob("*.py")]
    return _digest([*sorted(own), *files])


def results_of(function, tasks, *, released=False):
    """`function(*task)` for each task. JOBS in the environment limits the processes.

    With `released`, it runs on the first release, so its file may use no other part of `studies`.
    """
    file = Path(getsourcefile(function))
    code = FIRST_RELEASE + _digest([file]) if released else fingerprint(file)
    named = {f"{code} {function.__name__} {task}": (function, task) for task in tasks}
    if released:
        released_source()
    jobs = int(os.environ.get("JOBS", 0)) or None
    results = run_tasks(_call_released if released else _call, named, CACHE / "tasks", jobs=jobs)
    for task, result in zip(tasks, results.values(), strict=True):
        if isinstance(result, Failure):  # Leaving it out would bias the study.
            raise SystemExit(f"{task}: {result}")
    return list(results.values())


def _digest(files):
    return sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]


def _call(job):
    return job[0](*job[1])


def _call_released(job):
    function, task = job
    program = (
        "import json, runpy, sys; file, name, task = sys.argv[1:]; "
        "print(json.dumps(runpy.run_path(file)[name](*json.loads(task))))"
    )
    arguments = getsourcefile(function), function.__name__, json.dumps(task)
    environment = os.environ | {"PYTHONPATH": str(released_source())}
    command = [sys.executable, "-c", program, *arguments]
    return json.loads(subprocess.check_output(command, env=environment))


def released_source():
    """The first release's package, unpacked from git."""
    if not (CACHE / FIRST_RELEASE / "src").exists():
        (CACHE / FIRST_RELEASE).mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", FIRST_RELEASE, "src"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=CACHE / FIRST_RELEASE, check=True)
    return CACHE / FIRST_RELEASE / "src"
