import numpy as np

from undercount.inference.exact.widening import choose_wide


def network(quiet):
    """A few large counts, many small ones whose lift is poor, and zeros that cannot be lifted."""
    sizes = [500, 3000, quiet]
    return np.repeat([10.0, 2.0, 0.2], sizes)[:, None], np.repeat([1e-5, 1e-3, 0.1], sizes)[:, None]


def test_small_counts_are_held_where_zeros_pin_the_level():
    wide, held = choose_wide(*network(quiet=20_000), freedom=0.01, may_hold=True)
    assert wide[:3500].all() and not wide[3500:].any()
    assert held[600:3500].all() and not held[:500].any() and not held[3500:].any()
    assert choose_wide(*network(quiet=20_000), freedom=0.01)[0].sum() < 2000


def test_none_is_held_where_the_level_is_free():
    assert not choose_wide(*network(quiet=0), freedom=1e-5, may_hold=True)[1].any()
