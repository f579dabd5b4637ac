"""True cases beside the number of people."""

import numpy as np

from undercount.data.text import listed
from undercount.results.record import FitRecord
from undercount.results.summaries.level import anchors_of

PER = 100_000


def implausible_for_population(fit: FitRecord) -> list[str]:
    """A warning where a group has more true cases than people."""
    if fit.bound.population is None:
        return []
    per_person = fit.posterior.counts.mean.sum(axis=0) / fit.bound.population.mean(axis=0)
    if per_person.max() <= 1:
        return []
    crowded = [name for name, rate in zip(fit.counts.groups, per_person, strict=True) if rate > 1]
    where = f" in {listed(crowded, 'and', 3)}" * (len(per_person) > 1)
    cure = " and ".join(anchors_of(fit)) or "bring evidence or a range for reporting"
    return [
        f"The estimate is implausible for the population{where}, unless people fall ill more than "
        f"once: it has up to {np.max(per_person):.3g} true cases for each person. If they do not, "
        f"check the population, and {cure}."
    ]
