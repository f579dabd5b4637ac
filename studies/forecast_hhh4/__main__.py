"""Rolling one-step scores of the default model beside hhh4's, for rotavirus in 16 states.

Needs R's surveillance package, and rotavirus_germany.csv in the folder UNDERCOUNT_DATA.
"""

import subprocess
import time
from pathlib import Path

import pandas as pd

import undercount as uc
from studies.pages import markdown_table, replace_block
from studies.running import data, results_of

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


def page_row(row):
    return {
        "State": row.state,
        "Log score": f"{row.log_score:.3f}",
        "hhh4": f"{row.hhh4_log_score:.3f}",
        "Difference": f"{row.log_score - row.hhh4_log_score:+.3f}",
        "RPS": f"{row.rps:.2f}",
        "hhh4's RPS": f"{row.hhh4_rps:.2f}",
        "In the 95% interval": f"{row.coverage_95:.0%}",
        "Fits": f"{row.fits:.2g}",
        "Cost in single fits": f"{row.cost_in_fits:.1f}",
    }


def main():
    file = data("rotavirus_germany.csv")
    states = uc.read_counts(file).groups
    table = pd.DataFrame(results_of(score_state, [(str(file), state) for state in states]))
    table.round(4).to_csv(HERE / "scores.csv", index=False)
    mean = table.mean(numeric_only=True).to_frame().T.assign(state="**Mean**")
    rows = [page_row(row) for row in pd.concat([table, mean]).itertuples()]
    replace_block(HERE.parents[1] / "docs" / "forecasts.md", "hhh4", markdown_table(rows))


if __name__ == "__main__":
    main()
