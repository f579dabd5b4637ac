"""The description of a model, apart from any data and any sampler."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from undercount.model.specification.fields import Specification
from undercount.model.specification.files import model_text, read_model
from undercount.model.specification.printing import described


@dataclass(frozen=True, kw_only=True, repr=False)
class Model(Specification):
    """A model of true counts and their reporting. What is left out takes its default.

    A *value* is a number, which fixes a quantity, or a prior, which estimates it. Each of the first
    four settings is a value, a `Formula`, or the text of a formula.

    Args:
        endemic: The mean number of cases that arise whatever came before.
        epidemic: The cases that one case causes in its own group.
        spread: The cases that one case causes in another group, for each unit of weight.
        reporting: The probability that a case is reported.
        family: "negbin" or "poisson".
        dispersion: A value, or values by group. Larger is closer to Poisson.
        dispersion_per_group: Whether each group has its own.
        lags: The weights of lags 1, 2, ..., such as a serial interval.
        feedback: A value: the share of the last period's mean that carries over.
        offset: Multiplies the endemic part: a column, a file, or a table by group.
        population: For rates per 100,000, and for `Positives`: a number for each group, a column, a
            file, or a table by group. It is no offset.
        weights: The network of spread: "all", a file of links, a GeoJSON file, a list of (from, to,
            weight), or a matrix.
        normalise: Whether each source's weights sum to 1.
        power_law: A value: weights fall by this power of the number of borders crossed.
        max_borders: Where the power law ends.
        stationary: Whether the prior keeps the counts from growing without end.
        start: The first period's mean: a value, "endemic", or these by group.
        first_count: Or the first true count, if it is known.
        clumping: A value: how far cases are reported in batches.
        noise: A value: the sd of the logit of reporting from one period to the next.
        lapses: The periods in which reporting broke down. Each gets its own share of the usual.
        completeness: How much of each of the last periods' reports has arrived, oldest first:
            numbers or `Between`.
        surveys: A list of `Survey`.
        evidence: A list of `Total`, `Positives` and `Outcomes`.

    Examples:
        >>> seasonal = uc.Model(endemic="1 + season(52)", reporting=uc.Between(0.1, 0.4))
        >>> seasonal.replace(family="poisson").family
        'poisson'
    """

    def __repr__(self) -> str:
        return described(self)

    @classmethod
    def from_toml(cls, path: str | Path) -> "Model":
        """Read a model file. The files that it names are relative to it."""
        return read_model(Path(path), cls)

    def to_toml(self) -> str:
        """The text of a model file that reads back as this model."""
        return model_text(self)

    def replace(self, **changes: Any) -> "Model":
        """This model with some settings changed. The Poisson family drops the dispersion."""
        if changes.get("family") == "poisson":
            changes = {"dispersion": None, "dispersion_per_group": False} | changes
        return dataclasses.replace(self, **changes)
