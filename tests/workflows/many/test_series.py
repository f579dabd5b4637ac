import pandas as pd
import pytest

import undercount as uc
from undercount.results.summaries import identification

MODEL = uc.Model(endemic=uc.Gamma(4, 1), epidemic=0.3, reporting=uc.Between(0.3, 0.7))
QUICK = {"chains": 2, "warmup": 60, "draws": 60, "progress": False}
SERIES = {"north": [3, 1, 4, 1, 5], "North": [2, 7, 1, 8, 2], "=../<b>x": [1, 6, 1, 8, 0]}


def fit_many(series, out, model=MODEL, **changes):
    return uc.fit_many(series, model, out=out, **{"jobs": 1, "report": False} | QUICK | changes)


def test_each_series_is_fitted_as_it_would_be_alone(tmp_path):
    table = fit_many(SERIES | {"bad": [1, -2]}, tmp_path / "out", seed=3).set_index("series")
    alone = uc.fit(SERIES["North"], MODEL, seed=3, **QUICK)
    for name in ("cases", "parameters"):
        joined = pd.read_csv(tmp_path / "out" / f"{name}.csv", index_col="series")
        assert list(joined.index.unique()) == ["north", "North", "'=../<b>x"]
        assert list(joined.loc["North", "mean"]) == pytest.approx(getattr(alone, name)()["mean"])
    assert table.loc["North", "median"] == alone.totals().loc[0, "median"]
    assert table.loc["bad", "verdict"] == "failed"
    assert "-2" in table.loc["bad", "warnings"]

    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    assert len({path.parent.name.casefold() for path in tmp_path.glob("out/*/fit.nc")}) == 3
    page = (tmp_path / "out" / "index.html").read_text()
    assert "&lt;b&gt;x" in page
    assert "<b>" not in page
    assert f'href="{table.loc["north", "folder"]}/cases.csv"' in page


def test_a_rerun_fits_only_what_is_unfinished_or_has_changed(tmp_path):
    def stop_after_two(stage, share):
        if share > 0.5:
            raise KeyboardInterrupt

    def skipped(series=SERIES, **changes):
        return list(fit_many(series, tmp_path, **changes)["skipped"])

    with pytest.raises(KeyboardInterrupt):
        fit_many(SERIES, tmp_path, progress=stop_after_two)
    assert skipped() == [True, True, False]
    assert len({uc.load(path).seed for path in tmp_path.glob("*/fit.nc")}) == 1
    assert skipped(SERIES | {"North": [2, 7, 1, 8, 3]}) == [True, False, True]

    one = {"a b": [1, 2]}
    assert skipped(one, seed=1) + skipped(one, seed=1) == [False, True]
    (tmp_path / "a b" / "cases.csv").unlink()
    assert skipped(one, seed=1) == [False]
    assert skipped(one, seed=2) == [False]
    assert skipped(one, seed=2, draws=50) == [False]
    assert skipped(one, seed=2, draws=50, model=MODEL.replace(epidemic=0.4)) == [False]


def test_folders_keep_plain_names_and_stay_clear_of_the_top_files(tmp_path):
    names = ["Lower.Saxony", "cases.csv", "..", "nul.x"]
    folders = list(fit_many(dict.fromkeys(names, (1, 2)), tmp_path)["folder"])
    assert [folder == name for folder, name in zip(folders, names, strict=True)] == [1, 0, 0, 0]
    assert len(list(tmp_path.glob("*/fit.nc"))) == 4


def test_nothing_is_written_if_no_series_can_be_fitted(tmp_path):
    with pytest.raises(uc.InputError, match=r'No series could be fitted\. "a"'):
        fit_many({"a": [-1, 2]}, tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_each_series_takes_its_own_evidence_and_the_joined_tables_keep_their_columns(tmp_path):
    weeks = {"week": range(1, 6), "deaths": [0, 1, 0, 2, 1]}
    series = {
        "plain": pd.DataFrame({**weeks, "cases": [6, 8, 9, 7, 5]}),
        "small": pd.DataFrame({**weeks, "cases": ["6", "<5", "9", "7", "5"]}),
    }
    evidence = [
        uc.Total(lower=60, upper=80, group="small"),
        uc.Outcomes(column="deaths", probability=0.05),
    ]
    model = MODEL.replace(population=1000, evidence=evidence)
    table = fit_many(series, tmp_path, model, seed=1)
    assert list(table["rate_median"]) == pytest.approx(list(100 * table["median"]))
    cases = pd.read_csv(tmp_path / "cases.csv")
    assert list(cases["rate_median"]) == pytest.approx(list(100 * cases["median"]))
    assert cases.dropna(subset="report")[["series", "at_most"]].to_numpy().tolist() == [
        ["small", 4]
    ]
    pieces = pd.read_csv(tmp_path / "evidence.csv")
    assert list(pieces.query("kind == 'totals'")["series"]) == ["small"]
    assert "Attack rate" in (tmp_path / "index.html").read_text()


def test_the_index_does_not_call_an_unanchored_level_learned(tmp_path, monkeypatch):
    monkeypatch.setattr(identification, "verdict_of", lambda *_, **__: (identification.LEARNED, ""))
    monkeypatch.setattr(identification, "_FEWEST_EFFECTIVE_DRAWS", 0)
    monkeypatch.setattr(uc.Fit, "trustworthy", True)
    table = fit_many({"a": [3, 1, 4]}, tmp_path, uc.Model(endemic=4.0, epidemic=0.3), seed=1)
    assert table["verdict"].tolist() == ["learned from the data"]
    assert "learned" not in (tmp_path / "index.html").read_text()
