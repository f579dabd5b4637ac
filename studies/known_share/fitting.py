"""One fit of one series. It runs on the first release too."""

import time

import numpy as np

import undercount as uc

MOST_SECONDS = 600  # of CPU. A fit that is stopped keeps its draws, and counts as not converged.


def stop_when_late():
    """A `progress` for one fit."""
    deadline = time.process_time() + MOST_SECONDS

    def progress(stage, share):
        if time.process_time() > deadline:
            raise KeyboardInterrupt

    return progress


def fitted(file, disease, place, share, with_range):
    counts = uc.read_counts(file)
    if disease == "chickenpox":
        counts = uc.Counts(counts.reported.sum(axis=1, keepdims=True), (place,), counts.calendar)
    counts = counts.select(place).head(416 if disease == "rotavirus" else len(counts.calendar))
    odds = share / (1 - share) * np.array([0.5, 2])
    model = uc.Model(reporting=uc.Between(*(odds / (1 + odds)))) if with_range else None

    fit = uc.fit(counts, model, seed=1, jobs=1, progress=stop_when_late())
    row = fit.parameters().set_index("parameter").loc["reporting"]
    found = {end: float(row[end]) for end in ("lower", "median", "upper")}
    return found | {"converged": fit.trustworthy, "cpu_seconds": fit.posterior.cpu_seconds}
