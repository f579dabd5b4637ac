"""Outside evidence on the true counts: totals, surveys of positives, and series of outcomes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from undercount.data.text import folded, listed, quoted
from undercount.errors import InputError
from undercount.model.numbers import number_of, spelled, whole_number_of
from undercount.model.specification.inline import weights_of
from undercount.model.specification.priors import POSITIVE, PROBABILITY, Value, value_of
from undercount.model.specification.survey import scope_of, settle_scope

if TYPE_CHECKING:
    import pandas as pd

EVER = "ever"


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """It covers the periods from `start` to `end` in one `group`; left out, all of them."""

    KIND: ClassVar[str]  # its table in a model file
    NOUN: ClassVar[str]

    start: str | int | date | None = None
    end: str | int | date | None = None
    group: str | None = None
    file: str | Path | pd.DataFrame | None = None
    origin: str | None = field(default=None, compare=False, repr=False)  # a file's row

    def __post_init__(self) -> None:
        settle_scope(self)
        if isinstance(self.file, str | Path):
            object.__setattr__(self, "file", Path(self.file).absolute())
        elif self.file is not None and not hasattr(self.file, "columns"):
            raise InputError("file must be a file's name or a DataFrame.")
        for name, value in self._settled().items():
            object.__setattr__(self, name, value)

    def __str__(self) -> str:
        if self.file is not None:
            return f"from {self.file.name if isinstance(self.file, Path) else 'a table'}"
        return self._finding() + scope_of(self)

    @property
    def place(self) -> str:
        """For messages."""
        return self.origin or f"The {self.NOUN} ({self})"

    def _settled(self) -> dict[str, Any]:
        raise NotImplementedError

    def _finding(self) -> str:
        raise NotImplementedError

    def _checked(self, **checks: Any) -> dict[str, Any]:
        given = {name: getattr(self, name) for name in checks}
        return {
            name: checks[name](value, name) for name, value in given.items() if value is not None
        }


@dataclass(frozen=True, kw_only=True)
class Total(Evidence):
    """An outside estimate of the true cases in a span, such as a cohort study's.

    Args:
        lower, upper: The estimate is 95% sure of this range, and normal on the log scale.
        start, end: The first and last period that it covers. Left out, those of the counts.
        group: The group that it covers. Left out, all together.
        file: A table with a row for each total, in the columns lower, upper, from, to and group.

    Examples:
        >>> cohort = uc.Total(lower=4900, upper=5700, start="2021", end="2021")
    """

    KIND, NOUN = "totals", "total"

    lower: float | None = None
    upper: float | None = None

    def _settled(self) -> dict[str, Any]:
        ends = self._checked(lower=number_of, upper=number_of)
        if self.file is None and not (len(ends) == 2 and 0 < ends["lower"] < ends["upper"]):
            raise InputError(
                "A total needs lower and upper, with 0 < lower < upper. They are the ends of "
                "its 95% range."
            )
        return ends

    def _finding(self) -> str:
        return f"{spelled(self.lower or 0)} to {spelled(self.upper or 0)} true cases"


@dataclass(frozen=True, kw_only=True)
class Positives(Evidence):
    """A serological or prevalence survey. It needs the model's population.

    Args:
        positive, tested: How many of a random sample were positive.
        lower, upper: Or the 95% range of the share positive, which is normal on the logit scale.
        positive_for: "ever", or the chance that a case tests positive 0, 1, 2, ... periods on.
        positive_days: Or the mean number of days for which a case tests positive: a number or a
            prior.
        sensitivity, specificity: Of the test: numbers or priors. Left out, 1.
        before: With "ever", the share that was positive before the first period. Left out, 0.
        start, end, group: When and where the sample was taken.
        file: A table with a row for each survey, and these names as columns (from and to for the
            span).

    Examples:
        >>> antibodies = uc.Positives(positive=414, tested=557, positive_for="ever")
    """

    KIND, NOUN = "positives", "survey of positives"

    positive: int | None = None
    tested: int | None = None
    lower: float | None = None
    upper: float | None = None
    positive_for: str | Sequence[float] | None = None
    positive_days: Value | str | None = None
    sensitivity: Value | str | None = None
    specificity: Value | str | None = None
    before: Value | str | None = None

    def _settled(self) -> dict[str, Any]:
        settled = self._checked(
            positive=_number_positive,
            tested=lambda given, name: whole_number_of(given, name, 1),
            lower=number_of,
            upper=number_of,
            positive_for=_curve,
            positive_days=_positive,
            sensitivity=_chance,
            specificity=_chance,
            before=lambda given, name: value_of(given, name, PROBABILITY),
        )
        if self.file is None:
            _check_survey(settled)
        return settled

    def _finding(self) -> str:
        if self.tested is not None:
            return f"{self.positive} of {self.tested} positive"
        return f"{spelled(self.lower or 0)} to {spelled(self.upper or 0)} positive"


@dataclass(frozen=True, kw_only=True)
class Outcomes(Evidence):
    """Deaths or admissions: a second series that follows the true cases. It may have gaps.

    Args:
        column: The column that holds them: in the table of counts, or else in `file`.
        file: A table of their own, read as counts are.
        counts: Or the series itself, by group and period.
        probability: That a true case has the outcome: a number or a prior.
        delay: The weights of a delay of 0, 1, 2, ... periods. Left out, no delay.
        dispersion: Of the series around its mean: a number or a prior.
        start, end, group: The part of the series to use. Left out, all of it.

    Examples:
        >>> deaths = uc.Outcomes(column="deaths", probability=0.01, delay=[0, 3, 5, 2])
    """

    KIND, NOUN = "outcomes", "series of outcomes"

    column: str | None = None
    counts: Mapping[str, Mapping[str, int]] | None = None
    probability: Value | str | None = None
    delay: Sequence[float] | None = None
    dispersion: Value | str | None = None

    def __str__(self) -> str:
        return self._finding() + scope_of(self)

    def _settled(self) -> dict[str, Any]:
        if self.column is None and self.file is None and self.counts is None:
            raise InputError('Outcomes need a column or a file, as in column = "deaths".')
        if self.probability is None:
            raise InputError(
                "Outcomes need the probability that a true case has one, as in "
                'probability = "between(0.005, 0.012)".'
            )
        return self._checked(
            column=lambda given, _: str(given),
            counts=_series,
            probability=_chance,
            delay=weights_of,
            dispersion=_positive,
        )

    @property
    def name(self) -> str:
        return self.column or (self.file.stem if isinstance(self.file, Path) else "outcomes")

    def _finding(self) -> str:
        return self.name


KINDS: dict[str, type[Evidence]] = {kind.KIND: kind for kind in (Total, Positives, Outcomes)}


def evidence_of(given: Any) -> tuple[Evidence, ...]:
    """In the order of the kinds, as a model file holds them."""
    pieces = tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(isinstance(piece, tuple(KINDS.values())) for piece in pieces):
        raise InputError(
            "evidence must be a list of Total, Positives and Outcomes. A Survey goes in surveys."
        )
    return tuple(sorted(pieces, key=lambda piece: list(KINDS).index(piece.KIND)))


def _number_positive(given: Any, name: str) -> int:
    if isinstance(given, float) and 0 < given < 1:
        raise InputError(
            f"positive = {given} is a share, and positive is a number of people. Give positive "
            "and tested, or the share's 95% range as lower and upper."
        )
    return whole_number_of(given, name)


def _positive(given: Any, name: str) -> Value:
    return _above_zero(value_of(given, name, POSITIVE), name)


def _chance(given: Any, name: str) -> Value:
    return _above_zero(value_of(given, name, PROBABILITY), name)


def _above_zero(value: Value, name: str) -> Value:
    if value == 0:
        raise InputError(f"{name} must be above 0.")
    return value


def _curve(given: Any, name: str) -> Any:
    if isinstance(given, str):
        if folded(given) != EVER:
            raise InputError(f'{name} is {quoted(given)}, but must be "ever" or a list of chances.')
        return EVER
    chances = weights_of(given, name)
    if max(chances) > 1:
        raise InputError(f"{name} holds chances, so none can be above 1 (write 25% as 0.25).")
    return chances


def _series(given: Any, name: str) -> Any:
    if not isinstance(given, Mapping) or not all(isinstance(x, Mapping) for x in given.values()):
        raise InputError(f"{name} must give, for each group, the count of each period.")
    return {
        str(group): {str(time): whole_number_of(count, name) for time, count in series.items()}
        for group, series in given.items()
    }


def _check_survey(given: dict[str, Any]) -> None:
    numbers = sorted(given.keys() & {"positive", "tested", "lower", "upper"})
    if numbers not in (["positive", "tested"], ["lower", "upper"]):
        raise InputError(
            "A survey of positives needs either positive and tested, or lower and upper. It has "
            f"{listed(numbers, 'and') or 'none of them'}."
        )
    if "tested" in given and given["positive"] > given["tested"]:
        raise InputError(
            f"A survey has {given['positive']} positives of {given['tested']} tested. There cannot "
            "be more positives than people tested."
        )
    if "lower" in given and not 0 < given["lower"] < given["upper"] < 1:
        raise InputError(
            "A share positive needs 0 < lower < upper < 1 (write 25% as 0.25). For a survey that "
            "found nobody, give positive = 0 and tested."
        )
    if ("positive_for" in given) == ("positive_days" in given):
        raise InputError(
            'Say in one way how long a case tests positive: positive_for = "ever" for antibodies, '
            "or positive_days = 11, say, for a test of current infection."
        )
    if "before" in given and given.get("positive_for") != EVER:
        raise InputError('before goes only with positive_for = "ever". Remove it.')
    test = given.get("sensitivity", 1.0), given.get("specificity", 1.0)
    if all(isinstance(each, float) for each in test) and sum(test) <= 1:
        raise InputError(
            "With sensitivity + specificity at most 1, a test says nothing. Check both."
        )
