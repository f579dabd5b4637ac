"""Model files: TOML to `Model` and back."""

import dataclasses
import os
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from undercount.core.problem import PARTS
from undercount.data.side_tables.districts import is_map
from undercount.data.text import folded, listed, quoted, read_text, suggestion
from undercount.errors import InputError
from undercount.model.specification.evidence import KINDS, Evidence
from undercount.model.specification.fields import RANGES, Specification
from undercount.model.specification.formula import Formula
from undercount.model.specification.priors import Prior, Uniform, value_of
from undercount.model.specification.survey import Survey

_Model = TypeVar("_Model", bound=Specification)

_FEEDBACK_PRIOR = Uniform(0, 1)  # of a [feedback] table without a value
_TOP_KEYS = ("family", "stationary", "lags", "population")
_PART_KEYS = ("value", "formula", "coefficients")
# For each table, the field of Model that each key sets, apart from the keys of a part.
_FIELDS = {
    "endemic": {"offset": "offset"},
    "epidemic": {},
    "spread": {key: key for key in ("normalise", "power_law", "max_borders", "weights")},
    "reporting": {key: key for key in ("clumping", "noise", "lapses", "completeness", "surveys")},
    "feedback": {"value": "feedback"},
    "dispersion": {"per_group": "dispersion_per_group", "value": "dispersion"},
    "start": {"mean": "start", "count": "first_count"},
}
_SPAN_KEYS = {"start": "from", "end": "to"}  # of a survey or a piece of evidence
_OTHER_SPELLINGS = {
    "normalize": "normalise",
    "survey": "surveys",
    "total": "totals",
    "outcome": "outcomes",
}
_TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".xls", ".xlsx", ".parquet", ".gz", ".zip", ".rds"}


def read_model(path: Path, kind: type[_Model]) -> _Model:
    text = read_text(path)
    try:
        return kind(**fields_from_tables(tomllib.loads(text), path.absolute().parent))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text, such as a prior or a formula, needs "
            'straight quotes: value = "normal(0, 1)".'
        ) from None


def fields_from_tables(document: Any, folder: Path | None) -> dict[str, Any]:
    document = _known_keys(document, (*_TOP_KEYS, *_FIELDS, "evidence"), "the top of the file")
    settings = {key: document[key] for key in _TOP_KEYS if key in document}
    if "spread" in document:
        settings["weights"] = "all"
    if "feedback" in document:
        settings["feedback"] = _FEEDBACK_PRIOR
    for name, fields in _FIELDS.items():
        table = _known_keys(document.get(name, {}), _keys_of(name), f"[{name}]")
        settings |= {field: table[key] for key, field in fields.items() if key in table}
        if name in PARTS:
            settings[name] = _part(table, name)
    settings["surveys"] = _entries(settings.get("surveys", []), Survey, "reporting.surveys", folder)
    evidence = _known_keys(document.get("evidence", {}), KINDS, "[evidence]")
    settings["evidence"] = [
        piece
        for kind, given in evidence.items()
        for piece in _entries(given, KINDS[kind], f"evidence.{kind}", folder)
    ]
    return settings | (_files(settings, folder) if folder else {})


def _keys_of(table: str) -> tuple[str, ...]:
    return (*(_PART_KEYS if table in PARTS else ()), *_FIELDS[table])


def _known_keys(table: Any, known: Iterable[str], place: str) -> dict[str, Any]:
    if not isinstance(table, Mapping):
        raise InputError(
            f"{place} must be a table: put that heading on a line of its own, and below it "
            f"{listed(known)}."
        )
    found = {}
    for given, value in table.items():
        key = (
            folded(given)
            if folded(given) in known
            else _OTHER_SPELLINGS.get(folded(given), folded(given))
        )
        if key not in known:
            raise InputError(f"{quoted(given)} is an unknown key in {place}.{_cure(key, known)}")
        if key in found:
            raise InputError(f"{quoted(key)} stands twice in {place}. Keep one.")
        found[key] = value
    return found


def _cure(key: str, known: Iterable[str]) -> str:
    if key in _TOP_KEYS:
        return " Move it to the top of the file, above the first heading."
    homes = [table for table in _FIELDS if key in _keys_of(table)]
    if len(homes) == 1:
        return f" It belongs under [{homes[0]}]."
    return suggestion(key, known) or f" The keys there are {listed(known, 'and')}."


def _part(table: dict[str, Any], name: str) -> Any:
    if "value" in table and "formula" in table:
        raise InputError(f"[{name}] has both value and formula. Keep one of them.")
    if "coefficients" in table and "formula" not in table:
        raise InputError(f'[{name}] has coefficients but no formula. Add one, as in formula = "1".')
    if "value" in table:
        return value_of(table["value"], f"[{name}] value", RANGES[name])
    if "formula" not in table:
        return None
    try:
        return Formula(table["formula"], coefficients=table.get("coefficients"))
    except InputError as error:
        raise InputError(f"[{name}] {error}") from None


def keys_of_entry(kind: Any) -> dict[str, str]:
    """The field that each key sets, for a kind of survey or evidence."""
    names = [field.name for field in dataclasses.fields(kind) if field.compare]
    return {_SPAN_KEYS.get(name, name): name for name in names}


def _entries(given: Any, kind: Any, heading: str, folder: Path | None) -> list[Any]:
    entries, fields = [], keys_of_entry(kind)
    for number, entry in enumerate(given if isinstance(given, list) else [given], 1):
        table = _known_keys(entry, fields, f"[[{heading}]]")
        if kind is Survey and not {"reported", "known"} <= table.keys():
            raise InputError(f"Each of [[{heading}]] needs both reported and known.")
        if folder and isinstance(table.get("file"), str):
            table["file"] = folder / table["file"]
        try:
            entries.append(kind(**{fields[key]: value for key, value in table.items()}))
        except InputError as error:
            raise InputError(f"[[{heading}]], entry {number}: {error}") from None
    return entries


def _files(settings: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The settings that name a file, which lies relative to the model file."""
    files = {}
    weights = settings.get("weights")
    if isinstance(weights, str) and folded(weights) != "all":
        files["weights"] = folder / weights
    for name in ("offset", "population"):
        if isinstance(given := settings.get(name), str) and _is_file(folder / given):
            files[name] = folder / given
    return files


def _is_file(path: Path) -> bool:
    """A column's name may hold a point too. Unlike Path's, this isfile never raises."""
    suffix = path.suffix.lower()
    return suffix in _TABLE_SUFFIXES or (bool(suffix) and os.path.isfile(path))  # noqa: PTH113


def model_text(model: Specification) -> str:
    import tomli_w

    return tomli_w.dumps(tables_of(model))


def tables_of(model: Specification) -> dict[str, Any]:
    """The model as plain tables, fit for TOML or JSON, without the settings that are unset."""
    tables = model.weights, model.offset, model.population, *(each.file for each in model.evidence)
    if is_map(model.weights) or any(hasattr(table, "shape") for table in tables):
        raise InputError(
            "This model holds a table that has not met the counts' groups yet. "
            "Write the fitted model, fit.model, or give it as a file."
        )
    given = {
        name: value for name, value in vars(model).items() if value != getattr(Specification, name)
    }
    document: dict[str, Any] = {"family": model.family} | {
        key: given[key] for key in _TOP_KEYS if key in given
    }
    for name, fields in _FIELDS.items():
        table = _part_table(given.get(name)) if name in PARTS else {}
        table |= {key: given[field] for key, field in fields.items() if field in given}
        if table:
            document[name] = table
    for piece in model.evidence:
        document.setdefault("evidence", {}).setdefault(piece.KIND, []).append(piece)
    return _plain(document)


def _part_table(part: Any) -> dict[str, Any]:
    if isinstance(part, Formula):
        return {"formula": part.text, "coefficients": part.coefficients}
    return {"value": part} if part is not None else {}


def _plain(value: Any) -> Any:
    if isinstance(value, Survey | Evidence):
        value = {key: getattr(value, field) for key, field in keys_of_entry(value).items()}
    if isinstance(value, Mapping):
        return {key: _plain(inner) for key, inner in value.items() if inner is not None}
    if isinstance(value, list | tuple):
        return [_plain(inner) for inner in value]
    return str(value) if isinstance(value, Prior | Path) else value
