"""A model and its data as plain arrays: all that the kernels know.

Every number of the model stands in one vector of `values` on its natural scale: first the
estimated parameters, in the order of `Design.priors`, then `Design.constants`. Fields called
an index point into that vector, so fixed and estimated numbers need no separate code.

A site is a period and a group. Arrays are C-contiguous int64, float64 or records.
"""

from typing import NamedTuple

import numpy as np

# The four parts that can vary by site.
ENDEMIC, EPIDEMIC, SPREAD, REPORTING = range(4)
PARTS = ("endemic", "epidemic", "spread", "reporting")
EACH_PART = (ENDEMIC, EPIDEMIC, SPREAD, REPORTING)

# Kinds of prior, with the meaning of (first, second). Each is cut to (low, high).
NORMAL = 0  # mean, sd
UNIFORM = 1  # unused: low and high say it all
LOGNORMAL = 2  # mean and sd of the logarithm
LOGITNORMAL = 3  # mean and sd of the logit
GAMMA = 4  # shape, rate
BETA = 5  # a, b
EFFECT = 6  # a random effect: normal with mean 0 and sd values[parent]
REMAINDER = 7  # the stationarity prior: uniform from 0 to 1 - first * values[parent]

FIT_SCATTER = ("exact", "forward")  # the methods that take clumping and noise
NONE = -1  # in place of an index or a count

PRIOR = np.dtype(
    [
        ("kind", "i8"),
        ("first", "f8"),
        ("second", "f8"),
        ("low", "f8"),  # within the prior's own support; may be infinite
        ("high", "f8"),
        ("parent", "i8"),  # the index of an earlier parameter or a constant, or NONE
    ]
)
# One non-zero entry of a design matrix: predictor[part][row] += entry * values[index].
TERM = np.dtype([("part", "i8"), ("row", "i8"), ("index", "i8"), ("entry", "f8")])
# An edge weighs weight * exp(-decay * log_distance), before any normalising.
EDGE = np.dtype([("source", "i8"), ("target", "i8"), ("weight", "f8"), ("log_distance", "f8")])
# Something observed besides the main reports. Its kind says what `observed` and `size` mean. It
# sees the mean of reporting over periods start to stop - 1 of a group, or of all if that is NONE.
FACTOR = np.dtype(
    [
        ("kind", "i8"),
        ("observed", "f8"),
        ("size", "f8"),
        ("start", "i8"),
        ("stop", "i8"),
        ("group", "i8"),
    ]
)
# The reports of a group from the period first to last, of which only bounds of the sum are known.
# It is one censored report, or several that were lumped into an exact sum.
GAP = np.dtype([("group", "i8"), ("first", "i8"), ("last", "i8"), ("least", "f8"), ("most", "f8")])
# A period in which reporting is multiplied by values[index].
LAPSE = np.dtype([("period", "i8"), ("index", "i8")])
WEIGHT = np.dtype([("site", "i8"), ("factor", "i8"), ("weight", "f8")])  # of a count in a sum


class Design(NamedTuple):
    """From values to rates.

    A part's rate is values[level] * exp(predictor), and the endemic part is also multiplied by
    the offset. Reporting is values[level] * logistic(predictor), or just values[level] if it
    has no term. A part with a formula has the level 1, and an absent part the level 0.
    """

    priors: np.ndarray  # PRIOR (parameters,)
    constants: np.ndarray
    levels: np.ndarray  # an index for each of the four parts
    time_columns: np.ndarray  # (columns, periods): columns that are the same in all groups
    time_terms: np.ndarray  # TERM; row is the row of time_columns, and entry is 1
    group_terms: np.ndarray  # TERM; row is the group
    site_terms: np.ndarray  # TERM; row is period * groups + group
    offset: np.ndarray  # (periods, groups)
    dispersion: np.ndarray  # an index for each group; Poisson is a constant of infinity
    start: np.ndarray  # an index for each group's first mean, or NONE for the endemic part
    feedback: int  # an index
    decay: int  # an index: the exponent of the power law
    normalise: bool  # whether each source's weights are scaled to sum to 1
    clumping: int  # an index
    noise: int  # an index
    lapses: np.ndarray = np.zeros(0, LAPSE)


def is_zero(design: Design, index: int) -> bool:
    """Whether a value is fixed at 0."""
    return index >= len(design.priors) and design.constants[index - len(design.priors)] == 0


def varies(design: Design, part: int) -> bool:
    """Whether a part's predictor differs between sites."""
    columns = design.time_columns[design.time_terms["row"][design.time_terms["part"] == part]]
    others = np.concatenate([design.group_terms, design.site_terms])
    return bool(part in others["part"] or np.ptp(columns, axis=1).any())


def has_scatter(design: Design) -> bool:
    """Whether reports are clumped or noisy."""
    return not (is_zero(design, design.clumping) and is_zero(design, design.noise))


class Links(NamedTuple):
    """Which earlier counts feed a mean."""

    lags: np.ndarray  # weights of lags 1, 2, ...; they sum to 1
    edges: np.ndarray  # EDGE, sorted by source
    first_edge: np.ndarray  # (groups + 1,): source j has edges[first_edge[j]:first_edge[j + 1]]


class Reports(NamedTuple):
    """The main stream of observations: one report of each site.

    A late, lumped or censored report counts no visit, and `largest` holds the least that it can
    be. So whatever does not look at `Partial` takes it as missing.
    """

    largest: np.ndarray  # (periods, groups): the largest report of a site; 0 if it has none
    visits: np.ndarray  # (periods, groups): how many reports a site has; 0 is missing
    # (groups,): the known first true count, or NONE. It has no density of its own,
    # and the group's start points to a constant that equals it.
    first_count: np.ndarray


class Partial(NamedTuple):
    """The reports that are known only in part."""

    gaps: np.ndarray  # GAP
    late: np.ndarray  # the sites whose reports are still arriving
    # The logit of their completeness is centre + loadings @ values[first:], for as many values as
    # the loadings have columns.
    centre: np.ndarray
    loadings: np.ndarray
    first: int


COMPLETE = Partial(np.zeros(0, GAP), np.zeros(0, np.int64), np.zeros(0), np.zeros((0, 0)), 0)


class Factors(NamedTuple):
    """All else that is observed, with what each factor sees of the counts and of the values."""

    records: np.ndarray  # FACTOR
    weights: np.ndarray  # WEIGHT, sorted by site
    first_weight: np.ndarray  # (sites + 1,): as `first_edge`
    terms: np.ndarray  # TERM; row is the factor, and part the place among its `Inputs`


class Problem(NamedTuple):
    design: Design
    links: Links
    reports: Reports
    factors: Factors
    partial: Partial = COMPLETE
