"""A model bound to its counts: the arrays for the samplers, and the names for the results."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from undercount.core.problem import PARTS, Problem, varies
from undercount.data.calendar import Calendar
from undercount.data.counts import Counts
from undercount.data.limits import LIMITS
from undercount.data.text import listed
from undercount.errors import InputError
from undercount.model.binding import explicit, storage
from undercount.model.binding.assembly import design_of, links_of
from undercount.model.binding.default_formulas import SEASON_YEARS
from undercount.model.binding.evidence import Piece
from undercount.model.binding.future import future_covariates
from undercount.model.binding.lapses import lapsed_periods
from undercount.model.binding.ledger import Row
from undercount.model.binding.network import edges_of
from undercount.model.binding.observations import check_possible, observations_of
from undercount.model.binding.offsets import offset_of, population_of
from undercount.model.binding.partial import completeness_in
from undercount.model.binding.side_tables import with_side_tables
from undercount.model.delays.completeness import Completeness
from undercount.model.formulas.variables import SiteVariables
from undercount.model.specification.model import Model

MOST_SITES = LIMITS["periods times groups"]

# For each link: from a parameter to its row, and back.
_LINKS: dict[str, Any] = {
    "identity": (np.asarray, np.asarray),
    "log": (np.exp, np.log),
    "logit": (lambda x: np.exp(-np.logaddexp(0, -x)), lambda p: np.log(p) - np.log1p(-p)),
}


@dataclass(frozen=True, eq=False)
class Bound:
    model: Model  # with every default written out, and with its weights and offsets inside
    counts: Counts
    problem: Problem
    names: tuple[str, ...]  # of the parameters
    rows: tuple[Row, ...]  # of the table of parameters; an index past the names is a constant
    notes: tuple[str, ...]
    pieces: tuple[Piece, ...] = ()  # what the last factors stand for: surveys and evidence
    population: np.ndarray | None = None  # (periods, groups)

    def report(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """Each row's draws, from draws whose last axis holds the parameters."""
        constants, table = self.problem.design.constants, {}
        for name, index, link in self.rows:
            if index < len(self.names):
                draws = values[..., index]
            else:
                draws = np.full(values.shape[:-1], constants[index - len(self.names)])
            table[name] = _LINKS[link][0](draws)
        return table

    def values_from(self, table: Mapping[str, Any]) -> np.ndarray:
        """The inverse of `report`. Any one row of each parameter will do."""
        found: dict[int, np.ndarray] = {}
        for name, index, link in self.rows:
            if name in table and index < len(self.names) and index not in found:
                with np.errstate(all="ignore"):
                    found[index] = _LINKS[link][1](np.asarray(table[name], dtype=float))
        if absent := [name for index, name in enumerate(self.names) if index not in found]:
            raise InputError(
                f"The draws have no column for {listed(absent, 'or')}. Name and scale each "
                "parameter as in parameters.csv."
            )
        if not found:
            return np.zeros((*np.shape(table[next(iter(table))]), 0))
        return np.stack([found[index] for index in range(len(found))], axis=-1)

    def extended(
        self, horizon: int, future: Any = None, calendar: Calendar | None = None
    ) -> Problem:
        """The problem with more periods, which have no reports.

        Its parameters are the same, but that the new steps of any walk follow them.

        `future` gives their covariates: a table, or arrays that broadcast to (horizon, groups).
        `calendar` holds all the periods, for later ones that are known to skip a week 53.
        """
        periods, groups = self.problem.design.offset.shape
        if not 0 <= horizon <= MOST_SITES // groups - periods:
            raise InputError(f"A horizon of {horizon:,} is beyond the limit. Choose a shorter one.")
        calendar = calendar or self.counts.calendar.extend(horizon)
        sites = SiteVariables(
            self.counts, calendar, future_covariates(future, self.counts, horizon)
        )
        columns, links = explicit.all_columns(self.model, sites), self.problem.links
        offset = offset_of(self.model, sites)
        model, late = self.model.replace(evidence=()), self._completeness()
        delays, lapses = late.factor.shape[1], lapsed_periods(self.model, self.counts, [])
        laid = design_of(
            self.model, columns, links.edges, offset, self.counts.groups, delays, lapses
        )
        observed = observations_of(model, sites, laid._replace(evidence=[]), late, [])
        return Problem(laid.design, links, observed.reports, observed.factors, observed.partial)

    def _completeness(self) -> Completeness:
        partial = self.problem.partial
        return Completeness(partial.late, partial.centre, partial.loadings)

    def store(self) -> tuple[str, dict[str, np.ndarray]]:
        """JSON text and arrays of numbers, which are all that `restore` needs."""
        return storage.packed(self.model, self.counts, self._completeness(), self.notes)

    @classmethod
    def restore(cls, text: str, arrays: Mapping[str, np.ndarray]) -> "Bound":
        model, counts, late, notes = storage.unpacked(text, arrays)
        # The completeness is kept as it was fitted, whatever later releases make of the triangle.
        bound = _bound(with_side_tables(model, counts, []), counts, late, "exact", [])
        rows = bound.rows
        if storage.is_first_format(text):  # Only a constant part then had a row of its own.
            design = bound.problem.design
            rows = tuple(
                x for x in rows if x.link == "identity" or not varies(design, PARTS.index(x.name))
            )
        return replace(bound, rows=rows, notes=notes)


def bind(model: Model | None, counts: Counts, method: str = "exact") -> Bound:
    """Read the tables that the model names, and then bind it to the counts.

    The defaults are those that the method can fit.
    """
    if not isinstance(model, Model | None):
        raise InputError("The model must be a Model. Read a file with Model.from_toml(path).")
    notes: list[str] = []
    model = model or Model()
    if len(counts.calendar) == 1:
        model = explicit.closed(model, notes)
    return _bound(
        with_side_tables(model, counts, notes),
        counts,
        completeness_in(model, counts),
        method,
        notes,
    )


def _bound(
    model: Model, counts: Counts, late: Completeness, method: str, notes: list[str]
) -> Bound:
    """Fill in the model's defaults from the counts, and lay both out as arrays. Reads no file."""
    sites = SiteVariables(counts, counts.calendar)
    model = explicit.with_structure(model, counts, method, notes)
    columns = explicit.all_columns(model, sites)
    edges, offset = edges_of(model, counts.groups), offset_of(model, sites)
    model = explicit.with_coefficients(model, counts, columns, edges, offset)
    is_short = counts.calendar.years < SEASON_YEARS
    delays, lapses = late.factor.shape[1], lapsed_periods(model, counts, notes)
    laid = design_of(model, columns, edges, offset, counts.groups, delays, lapses, is_short)
    links, seen = (
        links_of(model, edges, len(counts.groups)),
        observations_of(model, sites, laid, late, notes),
    )
    problem = Problem(laid.design, links, seen.reports, seen.factors, seen.partial)
    check_possible(model, problem, sites)
    notes += explicit.idle_column_notes(columns, len(counts.calendar))
    names, rows, population = (
        tuple(laid.ledger.laws),
        laid.ledger.rows(),
        population_of(model, sites),
    )
    return Bound(model, counts, problem, names, rows, tuple(notes), seen.pieces, population)
