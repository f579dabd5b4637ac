"""The shape of each group, from a GeoJSON file."""

import io
import os
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from undercount.data.cells.json_tables import is_json, parsed_json
from undercount.data.cells.sources import bytes_of, unpacked
from undercount.data.decoding import decode
from undercount.data.side_tables.district_names import (
    names_of_codes,
    naming_property,
    properties_of,
)
from undercount.data.side_tables.matching import UNMATCHED, positions_of
from undercount.data.text import counted, listed, quoted, suggestion
from undercount.errors import InputError

_MAP_TYPE = re.compile(rb'"type"\s*:\s*"(Feature|FeatureCollection|Topology)"')
_CONVERT = "Save the districts as GeoJSON, as QGIS, mapshaper and R's sf can."


class Districts(NamedTuple):
    """Shapely's areas on a plane, whose unit is the same to the east and to the north."""

    shapes: np.ndarray  # for each group; None if the map lacks it
    others: np.ndarray  # the map's areas that are no group
    unmatched: list[str]  # the names of those
    names: dict[str, str]  # of groups that are codes, if the map has names too


def is_map(source: Any) -> bool:
    """Whether an object, or the unpacked content of a file, describes shapes."""
    if isinstance(source, bytes):
        is_object = source[:100].lstrip(b"\xef\xbb\xbf\x1e \t\r\n").startswith(b"{")
        return is_object and bool(_MAP_TYPE.search(source))
    return hasattr(source, "__geo_interface__") or (
        isinstance(source, Mapping) and "features" in source
    )


def read_districts(source: Any, groups: Sequence[str], notes: list[str]) -> Districts:
    """From a file or its content, a dict, or anything like a GeoDataFrame."""
    try:
        import shapely
    except ImportError:
        raise InputError("Reading a map needs shapely: pip install shapely") from None

    features = _features(_document(source, notes))
    areas = _areas(features, notes)
    features = [feature for feature, area in zip(features, areas, strict=True) if area]
    columns = properties_of(features)
    key = naming_property(columns, groups, notes)
    owners = positions_of(columns[key], groups, notes)
    areas = _on_plane(areas[areas.astype(bool)], owners != UNMATCHED)
    shapes = np.full(len(groups), None)
    for group in np.unique(owners[owners != UNMATCHED]):
        shapes[group] = shapely.union_all(areas[owners == group])
    sizes = np.bincount(owners[owners != UNMATCHED], minlength=len(groups))
    if joined := [group for group, size in zip(groups, sizes, strict=True) if size > 1]:
        notes.append(f"Joined the areas that share a name: {listed(joined, 'and', 6)}.")
    others = np.flatnonzero(owners == UNMATCHED)
    unmatched = [columns[key][at] for at in others]
    return Districts(shapes, areas[others], unmatched, names_of_codes(columns, owners, groups))


def names_in_map(source: Any) -> tuple[str, ...]:
    """The first property that tells all features apart, for when no counts name the groups."""
    columns = properties_of(_features(_document(source, [])))
    for key in sorted(columns, key=lambda key: (key != "group", key == "id")):
        if all(columns[key]) and len(set(columns[key])) == len(columns[key]):
            return tuple(columns[key])
    raise InputError('No property of the map tells its areas apart. Add one named "group".')


def lacking(districts: Districts, groups: Sequence[str]) -> str:
    """A sentence that says that these groups have no shape."""
    near = suggestion(groups[0], districts.unmatched).replace("Did you mean", "Is it the map's")
    return f"The map has no area for {listed(groups, 'and', 6)}.{near}"


def _document(source: Any, notes: list[str]) -> Any:
    if isinstance(source, str | os.PathLike | io.IOBase):
        source = unpacked(bytes_of(source), None, notes)[0]
    if not isinstance(source, bytes):
        return getattr(source, "__geo_interface__", source)
    if not is_json(text := decode(source, notes)):
        raise InputError(f"This is no GeoJSON. {_CONVERT}")
    return parsed_json(text)


def _features(document: Any) -> list[Mapping[str, Any]]:
    if isinstance(document, Mapping) and document.get("type") == "Topology":
        raise InputError(f"This is TopoJSON. {_CONVERT}")
    features = document.get("features", [document]) if isinstance(document, Mapping) else document
    if not isinstance(features, list | tuple) or not all(
        isinstance(feature, Mapping) and "geometry" in feature for feature in features
    ):
        raise InputError(f"This is no GeoJSON with a feature for each district. {_CONVERT}")
    return list(features)


def _areas(features: list[Mapping[str, Any]], notes: list[str]) -> np.ndarray:
    """Each feature's polygons, mended if they cross themselves. Points and lines give None."""
    import shapely

    areas = np.full(len(features), None)
    for at, feature in enumerate(features):
        if not feature["geometry"]:
            continue
        try:
            with np.errstate(invalid="raise"):
                shape = shapely.force_2d(shapely.geometry.shape(feature["geometry"]))
            if not (np.abs(shapely.get_coordinates(shape)) < 1e12).all():
                raise ValueError("a coordinate is out of range")
            mended = shapely.make_valid(shape, method="structure", keep_collapsed=False)
        except Exception as error:  # Shapely fails on wrong nesting in every way.
            raise InputError(
                f"The shape of feature {at + 1:,} is damaged ({quoted(error)}). {_CONVERT}"
            ) from None
        if parts := [part for part in shapely.get_parts(mended) if part.area > 0]:
            areas[at] = mended if "Polygon" in mended.geom_type else shapely.union_all(parts)
    if not areas.any():
        raise InputError("The map has no areas, at most points or lines. Give one of polygons.")
    if without := sum(area is None for area in areas):
        notes.append(f"Left out {counted(without, 'feature')} without an area.")
    return areas


def _on_plane(areas: np.ndarray, are_groups: np.ndarray) -> np.ndarray:
    """Degrees become distances. Larger coordinates are taken to be projected already."""
    import shapely

    west, south, east, north = shapely.total_bounds(areas[are_groups])
    if max(-west, east) > 360 or max(-south, north) > 90.001:
        return areas
    width_around_back = np.ptp(shapely.get_coordinates(areas[are_groups])[:, 0] % 360)
    crosses_date_line = west < 0 and width_around_back < 0.75 * (east - west)
    narrowing = np.cos(np.radians((south + north) / 2))

    def flat(points: np.ndarray) -> np.ndarray:
        longitudes = points[:, 0] % 360 if crosses_date_line else points[:, 0]
        return np.column_stack([longitudes * narrowing, points[:, 1]])

    if crosses_date_line:  # An area on the prime meridian would be stretched around the world.
        wests, _, easts, _ = shapely.bounds(areas).T
        is_torn = ~are_groups & (wests < 0) & (easts > 0) & (easts - wests < 180)
        areas = np.where(is_torn, shapely.Polygon(), areas)
    return shapely.make_valid(shapely.transform(areas, flat), method="structure")
