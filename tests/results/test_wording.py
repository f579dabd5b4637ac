import pytest

from undercount.results.wording import percent, ratios, rounded, told_apart


@pytest.mark.parametrize(
    ("ends", "spell", "words"),
    [
        ([0.4912, 0.4931, 0.4949], percent, ["49.1%", "49.3%", "49.5%"]),
        ([0.2, 0.3, 0.4], percent, ["20%", "30%", "40%"]),
        ([0.3, 0.3, 0.3], percent, ["30%"] * 3),
        ([0.997, 0.999, 0.99999], percent, ["over 99%"] * 3),
        ([3.331, 3.333, 3.334], rounded, ["3.331", "3.333", "3.334"]),
    ],
)
def test_rounding_never_makes_an_interval_look_exact(ends, spell, words):
    assert told_apart(ends, spell) == words


def test_nor_does_it_for_a_ratio():
    assert ratios([1.058, 1.06, 1.062]) == ["1.058", "1.060", "1.062"]
