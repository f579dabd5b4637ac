"""Rolling one-step scores of the default model beside hhh4's, for rotavirus in 16 states.

Needs R's surveillance package, and rotavirus_germany.csv in the folder UNDERCOUNT_DATA.
"""

from pathlib import Path

import pandas as pd

import undercount as uc
from studies.forecast_hhh4.scoring import score_state
from studies.pages import markdown_table, replace_block
from studies.running import data, results_of

HERE = Path(__file__).parent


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
