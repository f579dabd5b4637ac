"""One state's scores. Worker processes cannot import this from a package's `__main__`."""

import subprocess
import time
from pathlib import Path

import undercount as uc

HERE = Path(__file__).parent
WEEKS, LAST, SEED = 416, 104, 1
# Per chain. A fixed number keeps the study, some 80 fits, to a few minutes.
DRAWS = 500


def score_state(file, state):
    command = ["Rscript", HERE / "hhh4.R", file, state, str(WEEKS), str(LAST)]
    theirs = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    counts = uc.read_counts(file).select(state).head(WEEKS)
    options = {"seed": SEED, "draws": DRAWS, "jobs": 1, "progress": False}
    uc.backtest(counts.head(20), last=1, **options | {"draws": 10})  # loads the compiled code
    start = time.process_time()
    uc.fit(counts, **options)
    fitted = time.process_time()
    ours = uc.backtest(counts, last=LAST, **options)
    cost = (time.process_time() - fitted) / (fitted - start)
    return {
        "state": state,
        "hhh4_log_score": float(theirs[0]),
        "hhh4_rps": float(theirs[1]),
        **ours.summary.drop(columns=["horizon", "forecasts"]).iloc[0],
        "fits": len(ours.fitted_at),
        "cost_in_fits": cost,
        "trustworthy": ours.trustworthy,
    }
