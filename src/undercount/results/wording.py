"""Numbers and periods in sentences, with no more digits than they deserve."""

import math
from collections.abc import Callable, Sequence

from undercount.data.calendar import Calendar

_NEARLY_ALL = "over 99%"


def rounded(number: float, digits: int = 3) -> str:
    """So many significant digits, without an exponent where a reader would not want one."""
    if not math.isfinite(number) or not 1e-4 <= abs(number) < 1e15:
        return f"{number:.{digits}g}"
    number = float(f"{number:.{digits}g}")
    return f"{number:,.{max(digits - 1 - math.floor(math.log10(abs(number))), 0)}f}"


def cases(count: float, reported: float = 0) -> str:
    """A count in three digits, or in all of them where rounding would hide what was added."""
    digits = 3
    while 10 ** (math.log10(max(count, 1)) - digits) > max((count - reported) / 100, 1):
        digits += 1
    return f"{float(f'{count:.{digits}g}'):,.0f}"


def ratios(ends: Sequence[float]) -> list[str]:
    """Lower, median and upper, with the decimals that the median deserves."""
    decimals = 2 if ends[1] < 2 else 1 if ends[1] < 20 else 0
    return told_apart(ends, lambda end: f"{end:,.{decimals}f}")


def told_apart(ends: Sequence[float], spell: Callable[[float], str]) -> list[str]:
    """An interval's numbers, with more decimals where rounding would make it look exact."""
    words, width = [spell(end) for end in ends], max(ends) - min(ends)
    if len(set(words)) > 1 or not width > 1e-9 or words[0] == _NEARLY_ALL:
        return words
    scale, unit = (100, "%") if words[0].endswith("%") else (1, "")
    decimals = max(math.ceil(-math.log10(scale * width)), 0)
    return [f"{scale * end:,.{decimals}f}{unit}" for end in ends]


def percent(share: float) -> str:
    """Only certainty is written as 100%."""
    if 0.995 <= share < 1:
        return _NEARLY_ALL
    return f"{100 * share:.0f}%" if share >= 0.1 else f"{rounded(100 * share, 2)}%"


def period_name(calendar: Calendar) -> str:
    return calendar.frequency if calendar.dated and calendar.step == 1 else "period"


def period_in_words(calendar: Calendar, period: int) -> str:
    start, unit = calendar.starts[period].item(), period_name(calendar)
    if not calendar.dated:
        return f"period {start}"
    day = f"{start.day} {start:%B %Y}"
    plain = {"day": day, "month": f"{start:%B %Y}", "year": f"{start:%Y}"}
    return plain.get(unit, f"the {unit} from {day}")
