"""A fit in a screen of plain text, with the answer first."""

import re
import textwrap

import numpy as np
import pandas as pd

from undercount.data.text import for_terminal
from undercount.results.checks.cures import Misfit
from undercount.results.checks.misfit import Checks
from undercount.results.draws import ENDS
from undercount.results.record import FitRecord
from undercount.results.summaries.arrivals import nowcast_sentences
from undercount.results.summaries.course import course_of
from undercount.results.summaries.diagnostics import cautions_of
from undercount.results.summaries.headline import (
    HOW_TO_ANCHOR,
    course_sentences,
    headline,
    suggestion,
)
from undercount.results.summaries.identification import ReportingEvidence
from undercount.results.summaries.level import totals_at_shares
from undercount.results.summaries.reports import fewest_cases
from undercount.results.summaries.tables import main_parameters
from undercount.results.wording import cases, rounded

WIDTH = 80
_FLAG = re.compile(r'--\w+ (".*?"|\S+)')
_SCREEN = 22  # lines, which leaves one to say where the files are
_FEWEST_PARAMETERS = 2  # lines


def summary_of(fit: FitRecord, evidence: ReportingEvidence, checks: Checks) -> str:
    anchored = bool(evidence.anchors)
    answer = headline(fit, anchored) + course_sentences(course_of(fit), fit.counts.calendar)
    if not fit.trustworthy:
        answer.insert(0, "NOT TRUSTWORTHY (see below).")
    doubts = cautions_of(fit, evidence, checks)
    top = wrapped(" ".join(answer + nowcast_sentences(fit)))
    if not anchored:
        top += [*_share_lines(fit), *wrapped(f"{suggestion(fit)} {evidence.verdict}")]
    else:
        top += wrapped(
            " ".join([*[evidence.verdict] * (not evidence.is_warning), evidence.true_case])
        )
    misfits = [line for misfit in checks.misfits for line in _misfit_lines(misfit)]
    bottom = ["", *wrapped(_sampling(fit)), *misfits]
    bottom += _warning_lines(doubts, _SCREEN - len(top + bottom))
    room, table = _SCREEN - len(top + bottom) - 2, []
    # Without an anchor, the median of reporting would be quoted as the answer.
    if anchored and room >= _FEWEST_PARAMETERS:
        heading = f"{'':32}{'median':>10}   95% interval"
        table = ["", heading, *_parameter_lines(main_parameters(fit), room)]
    return for_terminal("\n".join([*top, *table, *bottom]))


def wrapped(paragraph: str) -> list[str]:
    """A flag stays on one line with its value, so that it can be pasted."""
    joined = _FLAG.sub(lambda flag: flag[0].replace(" ", "\0"), paragraph)
    lines = textwrap.wrap(joined, WIDTH, break_on_hyphens=False)
    return [line.replace("\0", " ") for line in lines]


def _share_lines(fit: FitRecord) -> list[str]:
    reported, lines = fewest_cases(fit), [""]
    for row in totals_at_shares(fit).to_dict("records"):
        lower, median, upper = (cases(row[end], reported) for end in ENDS)
        share = f"{row['share']:.0%}"
        lines.append(f"  If {share:>3} are reported: {median:>9} true cases ({lower} to {upper})")
    return [*lines, *wrapped(HOW_TO_ANCHOR)]


def _misfit_lines(misfit: Misfit) -> list[str]:
    first, *others = misfit.findings
    more = f" The diagnostics have {len(others)} more of this kind." * bool(others)
    pasted = [f"    {line}" for line in misfit.paste.splitlines()]
    return [*wrapped(f"Misfit: {first}{more} {misfit.advice}"), *pasted]


def _warning_lines(warnings: list[str], room: int) -> list[str]:
    """As many as fit, and always the first. The answer must not scroll off the screen."""
    lines: list[str] = []
    for shown, warning in enumerate(warnings):
        more = wrapped(f"Warning: {warning}")
        if shown and len(lines + more) + (shown < len(warnings) - 1) > room:
            return [*lines, f"Warning: {len(warnings) - shown} more, in the diagnostics."]
        lines += more
    return lines


def _parameter_lines(table: pd.DataFrame, room: int) -> list[str]:
    """Parts on their natural scale come first, in place of their intercepts."""
    names = table["parameter"]
    repeats = names.isin([f"{name}:Intercept" for name in names])
    rank = (names != "reporting") * 1 + names.str.contains(":") + names.str.startswith("start:")
    shown = table[~repeats].loc[rank[~repeats].sort_values(kind="stable").index]
    listed, lines = room - (len(shown) > room), []
    for row in shown.head(listed).itertuples():
        ends = f"{rounded(row.lower)} to {rounded(row.upper)}" if row.sd else "fixed"
        name = " ".join(row.parameter.split()) + ", typical" * row.typical
        name = name if len(name) <= 32 else f"{name[:29]}..."
        lines.append(f"{name:32}{rounded(row.median):>10}   {ends}")
    return lines + [f"and {len(shown) - listed:,} more"] * (len(shown) > listed)


def _sampling(fit: FitRecord) -> str:
    """The warnings of unsound draws quote their own figures, which cover more than these."""
    posterior, facts = fit.posterior, [f"Method {fit.method}", f"seed {fit.seed}"]
    if fit.trustworthy and np.isfinite(posterior.ess).any():
        facts.append(f"min ESS {np.nanmin(posterior.ess):,.0f}")
    if fit.trustworthy and np.isfinite(posterior.r_hat).any():
        facts.append(f"max R-hat {np.nanmax(posterior.r_hat):.3f}")
    return f"{', '.join(facts)}, {posterior.cpu_seconds:.1f} s of CPU."
