"""The periods and groups that a survey or a piece of evidence covers."""

from typing import Any, NamedTuple

from undercount.core.problem import NONE
from undercount.data.calendar import Calendar
from undercount.data.counts import Counts
from undercount.errors import InputError
from undercount.model.specification.inline import positions_of


class Scope(NamedTuple):
    start: int
    stop: int  # the period after the last
    group: int  # or NONE for all

    @property
    def sites(self) -> tuple[slice, slice]:
        groups = slice(None) if self.group == NONE else slice(self.group, self.group + 1)
        return slice(self.start, self.stop), groups


def scope_in(piece: Any, counts: Counts) -> tuple[Scope, bool]:
    """Its part that has counts, which may be empty, and whether that is all of it."""
    span, is_whole = span_in(counts.calendar, piece.start, piece.end, piece.place)
    if piece.group is None:
        return Scope(*span, NONE), is_whole
    return Scope(*span, positions_of([piece.group], counts.groups, piece.place)[0]), is_whole


def span_in(calendar: Calendar, start: Any, end: Any, place: str) -> tuple[tuple[int, int], bool]:
    """The start and stop of its periods in the calendar, and whether that is all of it."""
    try:
        first = 0 if start is None else calendar.locate(start)
        last = len(calendar) - 1 if end is None else calendar.locate(end, last=True)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if first > last and None not in (start, end):
        raise InputError(f"{place} ends before it starts. Swap its from and to.")
    span = max(first, 0), min(last + 1, len(calendar))
    return span, span == (first, last + 1)
