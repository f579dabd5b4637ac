"""What moved the reporting probability, in words."""

import numpy as np

from undercount.data.text import listed
from undercount.results.draws import interval
from undercount.results.record import FitRecord
from undercount.results.summaries.level import STATED
from undercount.results.wording import percent, rounded, told_apart

LEARNED, AS_STATED, BY_EVIDENCE = "learned from the data", "stated range", "total from the evidence"
WIDEST = 0.5  # the posterior's sd over the prior's
_FARTHEST = 0.3  # the largest gap between the distribution functions of prior and posterior


def verdict_of(
    anchors: tuple[str, ...],
    sources: str,
    prior: np.ndarray,
    posterior: np.ndarray,
    width: float,
    *,
    constant: bool,
    informed: bool,
    identified: bool,
    firm_total: bool,
) -> tuple[str, str]:
    """A label, and a sentence that says what moved the posterior."""
    data = " and ".join(each for each in anchors if each != STATED) or "the counts"
    change = (
        f"({'on average: ' * (not constant)}prior {_range(prior)}, posterior {_range(posterior)})"
    )
    moved = width <= WIDEST or _distance(prior, posterior) > _FARTHEST
    if moved and not informed:
        data = "the priors of the other parameters"
    lowest, _, highest = interval(prior)
    if STATED in anchors and not lowest <= np.median(posterior) <= highest:
        cure = "Check the source of each"
        if anchors == (STATED,):
            cure = f"If the range is right, fix the share, as in --reporting {np.median(prior):.2g}"
        how = f"by {data} {change}. {cure}"
        return "outside the stated range", f"Reporting was pulled out of {STATED} {how}."
    if identified and sources:
        sources += f", and on {STATED}" * (STATED in anchors)
        return LEARNED, f"The level rests on {sources}. Reporting was {LEARNED} {change}."
    if identified and anchors:
        return LEARNED, f"Reporting was {LEARNED}, given the model: {data} moved it {change}."
    if identified:
        how = f"{data} moved it {change}, but a wrong model can do that too"
        return LEARNED, f"Reporting is not established: {how}."
    if STATED in anchors:
        how = "moved" if moved else "hardly changed"
        return AS_STATED, f"The level rests on {STATED} of reporting, which {data} {how} {change}."
    if firm_total and sources:
        how = f"The priors hardly affect the total, but do affect reporting {change}"
        return BY_EVIDENCE, f"The level rests on {sources}. {how}."
    if not moved:
        how = f"so the level of the true counts is mostly the prior {change}"
        return "mostly the prior", f"Reporting is not identified, {how}."
    doubt = "it changes with the weight given to the priors"
    if not informed:
        doubt = "without clear transmission, reports look the same for any share"
    elif width > WIDEST:
        doubt = f"it still spans a factor of {_factor(posterior)}"
    return "not identified", f"Reporting is not identified: {data} moved it {change}, but {doubt}."


def label_to_show(label: str, anchored: bool) -> str:
    """Programs test the label in series.csv, but a reader would take it for a known level."""
    return "suggested by the counts alone" if label == LEARNED and not anchored else label


def without_evidence(fit: FitRecord, uncovered: list[int], loose: list[int]) -> str:
    if not uncovered:
        return ""
    names = listed((fit.counts.groups[at] for at in loose or uncovered), "and", 3)
    how = "is not identified" if loose else "is taken from the rest, by the model's formula"
    return f"No evidence names {names}, where reporting {how}."


def _distance(prior: np.ndarray, posterior: np.ndarray) -> float:
    """Kolmogorov's."""
    below = np.searchsorted(np.sort(prior), np.sort(posterior)) / len(prior)
    return float(np.abs(below - np.linspace(0, 1, len(posterior))).max())


def _range(draws: np.ndarray) -> str:
    lower, _, upper = told_apart(list(interval(draws)), percent)
    return f"{lower} to {upper}"


def _factor(draws: np.ndarray) -> str:
    lower, _, upper = interval(draws)
    return rounded(upper / lower, 2)
