"""The outside evidence that the level rests on, in words."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from undercount.core.problem import NONE
from undercount.data.text import counted, listed, quoted
from undercount.model.binding.evidence import Piece
from undercount.results.draws import interval
from undercount.results.record import FitRecord
from undercount.results.wording import percent, told_apart

_MOST_GROUPS = 4  # that a sentence spells out
_STUDIES = {"surveys": "of reporting", "positives": "of positives"}
_CASES = {
    "totals": "whatever the totals count",
    "positives": "any infection that the test can find, with or without symptoms",
    "outcomes": "whatever has the stated chance of the outcome",
    "surveys": "one like the known cases that were looked up",
}


def evidence_in_words(pieces: Sequence[Piece]) -> str:
    """As in: 2 surveys of reporting and the series "deaths"."""
    words = []
    for (kind, name), number in Counter(piece[:2] for piece in pieces).items():
        if kind in _STUDIES:
            words.append(f"{counted(number, 'survey')} {_STUDIES[kind]}")
        elif kind == "totals":
            words.append(counted(number, "outside total"))
        else:
            words.append(f"the series {quoted(name)}")
    return listed(words, "and", 4, str)


def true_case(pieces: Sequence[Piece]) -> str:
    kinds = {piece.kind for piece in pieces}
    meanings = [meaning for kind, meaning in _CASES.items() if kind in kinds]
    if not meanings:
        return ""
    agreement = " All of it must count the same kind of case." * (len(meanings) > 1)
    return f'The evidence defines a "true case": {", and ".join(meanings)}.{agreement}'


def uncovered_groups(fit: FitRecord, pieces: Sequence[Piece]) -> list[int]:
    """The groups that no piece names, where some piece names one."""
    named = {piece.scope.group for piece in pieces} - {NONE}
    return [group for group in range(len(fit.counts.groups)) if named and group not in named]


def sources_by_group(fit: FitRecord, pieces: Sequence[Piece]) -> str:
    """All the evidence, by group if the groups have different kinds of it."""
    own: dict[int, list[Piece]] = {}
    for piece in pieces:
        own.setdefault(piece.scope.group, []).append(piece)
    alike: dict[frozenset, list[int]] = {}
    for group, each in own.items():
        alike.setdefault(frozenset(piece[:2] for piece in each), []).append(group)
    names = fit.counts.groups
    if len(names) == 1 or list(own) == [NONE] or len(alike) > _MOST_GROUPS:
        return evidence_in_words(pieces)
    words = []
    for groups in alike.values():
        where = listed((names[at] for at in groups if at != NONE), "and", 3)
        if NONE in groups:
            where = " and in ".join(filter(None, ["all groups together", where]))
        elif len(groups) == len(names):
            where = ""
        found = evidence_in_words([piece for group in groups for piece in own[group]])
        words.append(f"{found} in {where}" if where else found)
    return ", and on ".join(words)


def shares_by_group(fit: FitRecord, draws: np.ndarray) -> str:
    """From (draws, groups) of mean reporting. Empty if all groups have the same."""
    if np.allclose(draws, draws[:, :1]):
        return ""
    ends = interval(draws)
    median = ends[1]
    words = [
        "{1} ({0} to {2}) in {3}".format(*told_apart(own, percent), quoted(name))
        for own, name in zip(ends.T, fit.counts.groups, strict=True)
    ]
    if len(words) > _MOST_GROUPS:
        return f"Reporting ranges from {words[median.argmin()]} to {words[median.argmax()]}."
    return f"Reporting is {listed(words, 'and', show=str)}."
