import gzip
import json
import sys
from contextlib import suppress
from types import SimpleNamespace

import pytest

import undercount as uc
from tests.damage import damaged
from tests.data.side_tables.maps import collection, square
from tests.data.side_tables.test_networks import BORDERS, GROUPS, matrix
from undercount.data.side_tables.networks import names_in_weights, read_weights
from undercount.errors import InputError
from undercount.model.binding.side_tables import with_side_tables

ROW = collection(("03401", square(2, 50)), ("Köln", square(0, 50)), ("Bonn", square(1, 50)))


def said(source, groups=GROUPS):
    return " ".join(read_weights(source, groups).notes)


def test_a_map_in_any_form_gives_the_borders(saved):
    text = json.dumps(ROW).encode()
    lines = "\n".join(map(json.dumps, ROW["features"])).encode()
    files = [saved(data, f"{at}") for at, data in enumerate([text, gzip.compress(text), lines])]
    for source in (ROW, SimpleNamespace(__geo_interface__=ROW), *files):
        assert matrix(source) == BORDERS.tolist()
    assert names_in_weights(files[0]) == ("03401", "Köln", "Bonn")


def test_a_model_takes_a_map_as_its_weights(saved):
    saved(json.dumps(ROW), "districts.geojson")
    path = saved('[spread]|weights = "districts.geojson"', "model.toml")
    counts = uc.read_counts({"t": [1, 2], **{group: [3, 4] for group in GROUPS}})
    for model in (uc.Model.from_toml(path), uc.Model(weights=ROW)):
        links = with_side_tables(model, counts, []).weights
        assert {(link["from"], link["to"]) for link in links} == {
            *[("Köln", "Bonn"), ("Bonn", "Köln"), ("Bonn", "03401"), ("03401", "Bonn")]
        }


@pytest.mark.parametrize("spell", [str, int, float, lambda code: [code]])
def test_the_property_is_found_by_the_groups(spell):
    codes = ("03401", "03402", "03403")
    districts = [
        ({"fid": at + 1, "state": "03", "key": spell(code)}, square(at, 0))
        for at, code in enumerate(codes)
    ]
    assert matrix(collection(*districts), codes) == BORDERS.tolist()
    assert 'property "key"' in said(collection(*districts), codes)


def test_properties_that_disagree_are_doubt():
    def numbered(key):
        return collection(*(({"fid": at + 1, key: "213"[at]}, square(at, 0)) for at in range(3)))

    with pytest.raises(InputError, match='"fid" and "code" of the map all name'):
        matrix(numbered("code"), ("2", "1", "3"))
    assert matrix(numbered("group"), ("2", "1", "3")) == BORDERS.tolist()


@pytest.mark.parametrize("scale", [1e-3, 1, 1e5])
def test_a_sliver_is_a_border_and_a_strait_is_none(scale):
    places = zip(("a", "b", "c", "d"), (0, 1.002, 1.99, 3.2), strict=True)
    districts = collection(*((name, square(x * scale, 0, scale)) for name, x in places))
    found = matrix(districts, tuple("abcd"))
    assert found == [[0, 1, 0, 0], [1, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 0]]
    assert "At 1 of them" in said(districts, tuple("abcd"))
    assert 'Without a border: "d" (nearest: "c")' in said(districts, tuple("abcd"))


def test_parts_knots_strangers_and_the_date_line():
    knot = {"type": "Polygon", "coordinates": [[[179, 0], [180, 1], [180, 0], [179, 1], [179, 0]]]}
    districts = collection(
        ("Köln", square(170, 0)),
        ("Köln", square(178, 0)),
        ("Bonn", knot),
        ("03401", square(-180, 0)),
        ("Elsewhere", square(-179, 0)),
        ("Bonn", {"type": "Point", "coordinates": [170, 0]}),
        ("Nowhere", None),
    )
    assert matrix(districts) == BORDERS.tolist()
    assert 'share a name: "Köln"' in said(districts)


def test_cases_of_unknown_place_need_no_area():
    assert matrix(ROW, (*GROUPS, "Unknown"))[3] == [0, 0, 0, 0]


@pytest.mark.parametrize(
    ("source", "groups", "words"),
    [
        (ROW, ("Köln", "Bon", "03401"), 'no area for "Bon". Is it the map\'s "Bonn"?'),
        (ROW, ("x", "y"), 'first area has "name = 03401"'),
        (ROW, ("Köln", "03401"), "No two groups share a border"),
        ({"type": "Topology", "objects": {}}, GROUPS, "TopoJSON"),
        (collection(("Köln", {"type": "Point", "coordinates": [0, 0]})), GROUPS, "no areas"),
        (collection(("Köln", {"type": "Polygon", "coordinates": [1]})), GROUPS, "feature 1"),
        (collection(), GROUPS, "no areas"),
    ],
)
def test_a_map_that_does_not_fit_is_refused(saved, source, groups, words):
    with pytest.raises(InputError) as raised:
        matrix(saved(json.dumps(source)), groups)
    assert words in str(raised.value)


def test_without_shapely_the_cure_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "shapely", None)
    with pytest.raises(InputError, match="pip install shapely"):
        matrix(ROW)


def test_a_damaged_map_gives_borders_or_a_message(saved):
    read = 0
    for data in damaged(json.dumps(ROW).encode(), 80):
        with suppress(InputError):
            read += bool(matrix(saved(data)))
    assert read
