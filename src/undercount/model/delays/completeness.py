"""The share of each recent period's final reports that has arrived, with its doubt."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag
from scipy.special import expit
from threadpoolctl import threadpool_limits

from undercount.model.delays.cells import cells_of
from undercount.model.delays.fitting import Fitted, Panel, fit
from undercount.model.delays.terms import Grid

# Older periods are left out, unless the delays are long.
WINDOW = 84
# A direction is dropped if it adds less than this share to the chance variation of what is due,
# in periods of at least so many reports.
NEGLIGIBLE, FEWEST = 0.02, 20
# Logits end here: a period of which nothing can have arrived would have no finite one.
EXTREME = 15.0


@dataclass(frozen=True)
class Completeness:
    """At the sites (period * groups + group), logit c = mean + factor @ standard normals."""

    sites: np.ndarray
    mean: np.ndarray
    factor: np.ndarray


@threadpool_limits.wrap(1)  # on a busy machine, BLAS threads wait for each other most of the time
def completeness_of(
    triangle: np.ndarray, weekday: int | None, periods_per_year: float | None
) -> Completeness:
    """From (periods, groups, delays) signed reports, with NaN for what could not be seen yet.

    The weekday is that of the first period in daily data, and None in other data.
    """
    periods, groups, delays = triangle.shape
    first = max(periods - max(WINDOW, delays + WINDOW // 2), 0)
    cells = cells_of(triangle[first:], daily=weekday is not None)
    if not cells.late.any():
        return Completeness(np.zeros(0, int), np.zeros(0), np.zeros((0, 0)))

    spacing = max(round(np.sqrt(periods_per_year or 52) / 2.7), 2)
    grid = Grid(periods - first, delays, spacing, daily=weekday is not None)
    pooled, gaps = _pooled(cells.counts, cells.usable)
    shared = fit(grid.shared(), [pooled])
    panels, own = [pooled], shared
    if groups > 1:
        offset = pooled.log_shares - gaps
        panels = [Panel(*each, offset) for each in zip(cells.counts, cells.usable, strict=True)]
        own = fit(grid.own(), panels)

    means, contrasts, factors, dues = [], [], [], []
    for panel, reports, arrived, late in zip(
        panels, cells.reports, cells.arrived, cells.late, strict=True
    ):
        so_far = reports.sum(axis=1)
        mean, contrast, noise = logits(own, panel, arrived, so_far)
        mean, slopes = mean[late], own.design.by_period(contrast)[late]
        due = max(so_far[-2 * delays :].mean(), so_far[late].max(initial=FEWEST)) * expit(-mean)
        root = np.hstack([slopes @ own.root(panel), np.diag(np.sqrt(noise[late]))])
        means.append(mean)
        contrasts.append(shared.design.by_period(contrast)[late])
        factors.append(_leading(root, due))
        dues.append(due)
    factor = block_diag(*factors)
    if groups > 1:
        common = _leading(np.vstack(contrasts) @ shared.root(pooled), np.concatenate(dues))
        factor = np.hstack([common[:, :delays], factor])

    group, period = np.nonzero(cells.late)
    sites = (first + period) * groups + group
    order = np.argsort(sites)
    return Completeness(sites[order], np.concatenate(means)[order], factor[order])


def _pooled(counts: np.ndarray, usable: np.ndarray) -> tuple[Panel, np.ndarray]:
    """The sum over groups, and the log of the share of it that a cell's usable groups make up."""
    sizes = np.maximum(counts.sum(axis=-1, keepdims=True), 0) + 1e-6
    covered = (sizes * usable).sum(axis=0) / sizes.sum(axis=0)
    gaps = np.log(np.where(covered > 0, covered, 1))
    # Until the triangle says otherwise, later delays are rarer.
    decline = -1.5 * np.log1p(np.arange(counts.shape[-1]))
    return Panel(counts.sum(axis=0), covered > 0, decline + gaps), gaps


def logits(
    fitted: Fitted, panel: Panel, arrived: np.ndarray, so_far: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each period's logit: its mean, its slope in each cell's effects, and its own variance."""
    tiny = 1e-9
    tilt = panel.tilt * (panel.usable == arrived).all(axis=1, keepdims=True)
    so_far = np.maximum(so_far, 0.5)[:, None]
    mean = panel.mean
    come = (mean * arrived).sum(axis=1, keepdims=True)
    mean = mean * so_far * np.exp(tilt) / (come + (come == 0))
    excess = fitted.noise.excess(mean, so_far)
    come = (mean * arrived).sum(axis=1) + tiny
    due = (mean * ~arrived).sum(axis=1) + tiny
    weights = arrived * mean**2 / (mean + excess)
    total = weights.sum(axis=1) + tiny
    contrast = weights / total[:, None] - ~arrived * mean / due[:, None]
    # Thinning by c brings the Poisson part of the noise, so only the rest belongs to c.
    behind = np.log1p(np.maximum(1 / total - 1 / come, 0))
    ahead = np.log1p((excess * ~arrived).sum(axis=1) / due**2)
    logit = np.log(come / due) - tilt[:, 0] + ahead / 2
    return logit.clip(-EXTREME, EXTREME), contrast, behind + ahead


def _leading(root: np.ndarray, due: np.ndarray) -> np.ndarray:
    """A factor of root @ root.T without its negligible directions, the weightiest first."""
    weights = np.sqrt(due)[:, None]
    vectors, values, _ = np.linalg.svd(weights * root, full_matrices=False)
    return (vectors * values / weights)[:, values**2 > NEGLIGIBLE]
