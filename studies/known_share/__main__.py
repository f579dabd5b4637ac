"""Whether the default model's interval holds the known share."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from studies.known_share.fitting import fitted
from studies.pages import markdown_table, replace_block
from studies.pictures import save
from studies.running import ROOT, data, results_of

FILES = {
    "measles": "known_share/measles_england.csv",
    "rotavirus": "rotavirus_germany.csv",
    "chickenpox": "exports/hungary_chickenpox.csv",
}
GIVEN = {"the counts alone": False, "a range": True}


def fits(given, released=False):
    shares = pd.read_csv(data("known_share/shares.csv"))
    tasks = [
        (str(data(FILES[row[0]])), *row, GIVEN[given]) for row in shares.itertuples(index=False)
    ]
    found = pd.DataFrame(results_of(fitted, tasks, released=released))
    table = shares.assign(given=given).join(found)
    return table.assign(held=table["share"].between(table["lower"], table["upper"]))


def summary(table):
    rows = [
        {
            "Given": given,
            "Intervals that hold": f"{own['held'].sum()} of {len(own)}",
            "Converged": own["converged"].sum(),
            "CPU s: median, most": "{:.0f}, {:.0f}".format(*own["cpu_seconds"].quantile([0.5, 1])),
        }
        for given, own in table.groupby("given", sort=False)
    ]
    return markdown_table(rows)


def picture(table):
    figure, panels = Figure((9, 7), layout="constrained"), table.groupby("given", sort=False)
    row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (given, own) in zip(row, panels, strict=True):
        axes.hlines(own.index, own["lower"], own["upper"], "#0b6e99", lw=4, label="95% interval")
        axes.plot(own["share"], own.index, "k|", markersize=13, mew=2, label="known share")
        axes.set_yticks(own.index, own["disease"] + ", " + own["place"], fontsize=8)
        axes.set(xscale="logit", xlim=(0.002, 0.998), ylim=(len(own) - 0.3, -0.7))
        axes.set_xticks([0.01, 0.1, 0.5, 0.9, 0.99], ["1%", "10%", "50%", "90%", "99%"])
        axes.set(title=f"Given {given}", xlabel="Share reported")
        axes.minorticks_off()
    legend = row[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside lower center", ncols=2, frameon=False)
    return figure


def write(table):
    table.round(4).to_csv(Path(__file__).parent / "intervals.csv", index=False)
    save(picture(table), "known_share")
    print(summary(table))
    replace_block(ROOT / "docs/real-data.md", "known-share", summary(table))


def main():
    tables = [fits(given) for given in GIVEN]
    write(pd.concat(tables))
    first = fits("the counts alone", released=True)
    cost = (tables[0]["cpu_seconds"] / first["cpu_seconds"]).median()
    text = (
        f"From the counts alone, version 0.1's intervals hold {first['held'].sum()} of the shares. "
        f"The median fit now takes {cost:.1f} times its CPU time."
    )
    print(text)
    replace_block(ROOT / "docs/real-data.md", "known-share-before", text)


if __name__ == "__main__":
    main()
