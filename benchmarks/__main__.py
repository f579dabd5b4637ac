"""Measure undercount and its peers one after another, and write docs/performance.md's tables.

A finished piece is kept until the code changes, so the run can be stopped and taken up again.
"""

import argparse
import json
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from arviz_stats.base import array_stats

from benchmarks import cases, tables
from benchmarks.pieces import ONLY_BY_NAME, PIECES, SEEDS
from studies.running import fingerprint, released_source

CACHE = cases.ROOT / "benchmarks" / ".cache"
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def summarised(run):
    """Replace a run's draws by their summaries, so that one estimator of ESS judges everybody."""
    draws = {name: np.atleast_2d(chains) for name, chains in run.pop("draws", {}).items()}
    if draws:
        run["ess"] = min(float(array_stats.ess(chains, method="bulk")) for chains in draws.values())
        run["medians"] = {name: np.median(chains) for name, chains in draws.items()}
        run["sds"] = {name: np.std(chains) for name, chains in draws.items()}
    return run


def measure(piece, length):
    """Run a piece on its own cores, where idle helper threads cannot add to its CPU time."""
    job = {"seeds": SEEDS, **piece.job}
    if "draws" in job:
        job["draws"] = round(job["draws"] * length)
    data = cases.arrays(job["case"]) if "case" in job else {}
    cores = sorted(os.sched_getaffinity(0))[-piece.cores :]
    source = {"PYTHONPATH": str(released_source())} if piece.released else {}
    with tempfile.TemporaryDirectory() as folder:
        job_file, answer = Path(folder, "job.json"), Path(folder, "answer.json")
        job_file.write_text(json.dumps({**job, **data, "cache": str(CACHE), "answer": str(answer)}))
        subprocess.run(
            [*piece.command, job_file],
            cwd=cases.ROOT,
            env=os.environ | ONE_THREAD | source,
            preexec_fn=lambda: os.sched_setaffinity(0, cores),
            check=True,
        )
        result = json.loads(answer.read_text())
    runs = [summarised(run) for run in result["runs"]]
    return {**result, "runs": runs, "job": job}


def results_folder():
    """One for each state of the code, so that no table mixes two."""
    here = Path(__file__).parent
    measuring = [*here.glob("*.py"), *here.glob("peers/*.*")]
    return CACHE / fingerprint(*sorted(file for file in measuring if "tables" not in file.name))


def run_piece(name, store, length):
    """Whether the piece could be measured. One that cannot does not stop the others."""
    program = PIECES[name].command[0]
    if not shutil.which(program):
        print(f"{name}: needs {program}, see docs/performance.md", flush=True)
        return False
    began = time.perf_counter()
    try:
        result = measure(PIECES[name], length)
    except subprocess.CalledProcessError:
        print(f"{name}: failed, see above", flush=True)
        return False
    unfinished = store.with_suffix(".part")
    unfinished.write_text(json.dumps(result, indent=1))
    unfinished.replace(store)
    print(f"{name}: done in {time.perf_counter() - began:.0f} s", flush=True)
    return True


def arguments():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("pieces", nargs="*", help=f"any of: {', '.join(PIECES)}")
    parser.add_argument("--again", action="store_true", help="also measure finished pieces")
    parser.add_argument("--length", type=float, default=1, help="multiplies the numbers of draws")
    parser.add_argument("--results", type=Path, default=results_folder(), help="their folder")
    parser.add_argument("--page", type=Path, default=cases.ROOT / "docs" / "performance.md")
    options = parser.parse_args()
    if unknown := set(options.pieces) - set(PIECES):
        parser.error(f"no piece is called {min(unknown)}; choose from {', '.join(PIECES)}")
    return options


def main():
    options = arguments()
    for folder in (CACHE, options.results):
        folder.mkdir(parents=True, exist_ok=True)
    failed = []
    for name in options.pieces or [name for name in PIECES if name not in ONLY_BY_NAME]:
        store = options.results / f"{name}.json"
        if (options.again or not store.exists()) and not run_piece(name, store, options.length):
            failed.append(name)
        tables.write(options.results, options.page)
    if failed:
        raise SystemExit(f"Not measured: {', '.join(failed)}")


if __name__ == "__main__":
    main()
