"""The data and models of the benchmarks."""

import os
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).resolve().parent.parent
FILES = {
    "saarland": ("rotavirus_saarland.csv", "rotavirus.toml"),
    "meningococcus": ("meningococcus_france.csv", "meningococcus.toml"),
    "measles": ("measles_weser_ems.csv", "measles.toml"),
    "influenza": ("influenza_south_germany.csv", "influenza.toml"),
}


def data_file(name):
    path = Path(os.environ.get("UNDERCOUNT_DATA", "."), name).resolve()
    if not path.exists():
        raise SystemExit(f"{path} is missing. Set UNDERCOUNT_DATA to the folder of public data.")
    return path


def paths(case):
    """The files of a case's counts and model."""
    counts, model = FILES[case]
    return data_file(counts), ROOT / "examples" / "models" / model


def arrays(case):
    """A case as lists by period and group, for peers that cannot read our files."""
    table = pd.read_csv(paths(case)[0])
    periods = table.iloc[:, 0].nunique()
    columns = {"reported": "cases", "offset": "population_share"}
    return {
        name: table[column].to_numpy().reshape(periods, -1).tolist()
        for name, column in columns.items()
        if column in table
    }
