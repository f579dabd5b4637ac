"""A model in a few lines of text."""

import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from undercount.data.text import for_terminal
from undercount.model.numbers import spelled
from undercount.model.specification.evidence import KINDS
from undercount.model.specification.fields import Specification
from undercount.model.specification.formula import Formula
from undercount.model.specification.priors import Prior

_MOST_SHOWN = 5
_WIDTH = 100


def described(model: Specification) -> str:
    lines = []
    for name, text in _settings(model):
        for number, paragraph in enumerate(text.split("\n")):
            margin = f"{'' if number else name:<12}"
            # A prior should not break at its own comma.
            lines += textwrap.wrap(
                paragraph.replace(" ", "\0").replace(";\0", "; "),
                _WIDTH,
                initial_indent=margin,
                subsequent_indent=" " * 12,
                break_long_words=False,
                break_on_hyphens=False,
            )
    return for_terminal("\n".join(lines).replace("\0", " "))


def _settings(model: Specification) -> Iterator[tuple[str, str]]:
    yield "family", "negative binomial" if model.family == "negbin" else "Poisson"
    yield "endemic", _part(model.endemic, "log")
    if model.offset is not None:
        yield "offset", _amounts(model.offset)
    yield "epidemic", "stationary prior" if model.stationary else _part(model.epidemic, "log")
    if model.weights is not None and model.spread != 0:
        yield "spread", "stationary prior" if model.stationary else _part(model.spread, "log")
        yield "weights", _weights(model)
    if len(lags := tuple(model.lags)) > 1:
        yield "lags", "; ".join(f"{weight / sum(lags):.3g}" for weight in lags)
    if model.feedback is not None:
        yield "feedback", _value(model.feedback)
    yield "reporting", _part(model.reporting, "logit")
    for name in ("clumping", "noise"):
        if getattr(model, name) is not None:
            yield name, _value(getattr(model, name))
    if model.lapses:
        yield "lapses", "; ".join(_few(list(map(str, model.lapses))))
    if model.completeness:
        yield "complete", "; ".join(map(_value, model.completeness))
    for survey in model.surveys:
        yield "survey", str(survey)
    for kind in KINDS:
        if pieces := [str(piece) for piece in model.evidence if kind == piece.KIND]:
            yield kind, "\n".join(_few(pieces))
    if model.population is not None:
        yield "population", _amounts(model.population)
    if model.family == "negbin":
        yield "dispersion", _value(model.dispersion) + " in each group" * model.dispersion_per_group
    if model.first_count is not None:
        yield "first count", _value(model.first_count)
    else:
        yield "start", _value(model.start)


def _amounts(given: Any) -> str:
    if isinstance(given, float):
        return f"{given:,.0f}"
    return str(given) if isinstance(given, str | Path) else "by group"


def _part(part: Any, link: str) -> str:
    if not isinstance(part, Formula):
        return _value(part)
    priors = part.coefficients
    if isinstance(priors, Mapping):
        return f"{link}: {part.text}\n{_value(priors)}"
    return f"{link}: {part.text}" + ("" if priors is None else f"; coefficients {_value(priors)}")


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return _table(value)
    if isinstance(value, Prior):
        return f"~ {value}"
    return (
        "default" if value is None else f"= {value if isinstance(value, str) else spelled(value)}"
    )


def _table(values: Mapping[str, Any]) -> str:
    sharing: dict[Any, list[str]] = {}
    for name, value in values.items():
        sharing.setdefault(value, []).append(name)
    entries = [f"{', '.join(_few(names))} {_value(value)}" for value, names in sharing.items()]
    return "; ".join(_few(entries))


def _few(items: list[str]) -> list[str]:
    if len(items) <= _MOST_SHOWN + 1:
        return items
    return [*items[: _MOST_SHOWN - 2], f"... {len(items) - _MOST_SHOWN + 1} more ...", items[-1]]


def _weights(model: Specification) -> str:
    weights = model.weights
    words = [str(weights) if isinstance(weights, str | Path) else "a table"]
    if isinstance(weights, tuple):
        words = [f"{len(weights):,} links"]
    if model.power_law is not None:
        words.append(f"power law {_value(model.power_law)}")
    if model.max_borders is not None:
        words.append(f"over at most {model.max_borders} borders")
    return "; ".join(words + ["normalised"] * model.normalise)
