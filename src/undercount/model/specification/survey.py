"""Outside evidence on reporting."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from undercount.errors import InputError
from undercount.model.numbers import whole_number_of


@dataclass(frozen=True, kw_only=True)
class Survey:
    """A study that found cases in another way, and looked them up in the register.

    Args:
        reported: How many of them had been reported.
        known: How many it found.
        start, end: The first and last period that it covers. Left out, those of the counts.
        group: The group that it covers. Left out, all together.

    Examples:
        >>> print(uc.Survey(reported=31, known=120, group="North"))
        31 of 120 known cases reported in North
    """

    reported: int
    known: int
    start: str | int | date | None = None
    end: str | int | date | None = None
    group: str | None = None

    def __post_init__(self) -> None:
        for name, least in (("reported", 0), ("known", 1)):
            count = whole_number_of(getattr(self, name), f"A survey's {name}", least)
            object.__setattr__(self, name, count)
        settle_scope(self)
        if self.reported > self.known:
            raise InputError(
                f"A survey says that {self.reported} of {self.known} known cases were reported. "
                "The first number cannot be the larger."
            )

    def __str__(self) -> str:
        return f"{self.reported} of {self.known} known cases reported{scope_of(self)}"

    @property
    def place(self) -> str:
        """For messages."""
        return f"The survey ({self})"


def settle_scope(piece: Any) -> None:
    for name in ("start", "end", "group"):
        if getattr(piece, name) is not None:
            object.__setattr__(piece, name, label_of(getattr(piece, name)))


def label_of(given: Any) -> str:
    """A timestamp at midnight stands for its day."""
    return str(given).removesuffix(" 00:00:00")


def scope_of(piece: Any) -> str:
    scope = (("in", piece.group), ("from", piece.start), ("to", piece.end))
    return "".join(f" {word} {value}" for word, value in scope if value is not None)
