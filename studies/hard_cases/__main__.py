"""python -m studies.hard_cases writes three tables of docs/validation.md."""

import pandas as pd

from studies.hard_cases import drawn, fixed
from studies.pages import markdown_table, replace_block
from studies.running import ROOT, results_of

SERIES, HOUSEHOLD_SERIES = 6, 24


def summary(function, *task, series=SERIES):
    found = pd.DataFrame(results_of(function, [(*task, number) for number in range(series)]))
    return {
        "Converged": f"{found['converged'].sum()} of {len(found)}",
        "Counts held: mean, least": f"{found['held'].mean():.0%}, {found['held'].min():.0%}",
        "Error of the medians": f"{found['error'].mean():.0%}",
        "Rate: mean, range": "{:.2f}, {:.2f} to {:.2f}".format(
            *found["rate"].agg(["mean", "min", "max"])
        ),
    }


def write(name, rows):
    print(markdown_table(rows), flush=True)
    replace_block(ROOT / "docs/validation.md", name, markdown_table(rows))


def main():
    write("hard-cases", results_of(fixed.row_of, [(name,) for name in fixed.CASES]))
    write("falling", [{"Evidence": kind} | summary(drawn.falling, kind) for kind in drawn.STUDIES])
    households = [
        {"Reports": reports, "Weeks": weeks}
        | summary(drawn.clumped, reports, weeks, series=HOUSEHOLD_SERIES)
        for reports in ("by household", "binomial")
        for weeks in (100, 200)
    ]
    write("households", households)


if __name__ == "__main__":
    main()
