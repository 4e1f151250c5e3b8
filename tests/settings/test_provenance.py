"""A saved file notices when its working model is no longer fitted as it was."""

import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import si_core as si
from si_core.analysis import cache, checksum
from si_core.cli import main
from si_core.design import working
from si_core.notes import Caution
from si_core.report.reproduce import Reproduction
from si_core.settings.analysis import AnalysisSettings
from si_core.settings.provenance import versions
from tests.support import make_frame, read

TERMS = ["x1", "x2", "flag"]
CHANGED = "fit is not the one that was saved"


@pytest.fixture
def trial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make_frame().to_csv("trial.csv", index=False)
    trial = read("trial.csv")
    si.Settings(trial.settings, si.analyze(trial, TERMS).settings).save("s.json")
    return trial


@pytest.fixture
def upgrade(monkeypatch):
    """Stand in for another scikit-learn, whose predictions differ by about this much."""
    predictions = working.predictions

    def upgrade(by):
        def moved(*given):
            for step in predictions(*given):
                yield step + by * np.random.default_rng(1).standard_normal(len(step))

        monkeypatch.setattr(working, "predictions", moved)
        monkeypatch.setattr(checksum, "versions", lambda: versions() | {"scikit-learn": "99"})
        cache.clear()

    yield upgrade
    cache.clear()


def warnings(result):
    return "".join(n for n in result.notes if isinstance(n, Caution) and "saved" in n)


def again(source="trial.csv", reading=None, **changes):
    settings = si.load_settings("s.json")
    trial = si.read_trial(source, settings=settings, **reading or {})
    return si.analyze(trial, **{**settings.analysis, **changes})


def test_a_changed_fit_is_warned_of_by_every_route(trial, upgrade, capsys):
    assert main(["analyze", "trial.csv", "--settings", "s.json", "--save-settings", "c.json"]) == 0
    project = si.Project(trial)
    recipe = Reproduction.of(project, [project.analyze(TERMS)])
    project.check("seeds", draws=2)
    script = recipe.script()
    Path("page.json").write_text(recipe.files()["settings.json"])
    si.load_settings("s.json").save("copy.json")
    assert not warnings(again())
    assert "saved" not in capsys.readouterr().err

    upgrade(0.003)
    result = again(tau=2, seed=5, level=0.8, moderators=TERMS[::-1])
    assert CHANGED in warnings(result)
    assert f"scikit-learn {versions()['scikit-learn']} (now 99)" in warnings(result)
    assert CHANGED in result.to_html()
    assert not warnings(si.analyze(trial, TERMS))  # it shares the cached fit, and opened no file
    for command, file in (
        ("analyze", "c.json"),
        ("effects", "page.json"),
        ("one-at-a-time", "copy.json"),
    ):
        assert main([command, "trial.csv", "--settings", file]) == 0
        assert capsys.readouterr().err.count(CHANGED) == 1
    exec(script.replace("sys.argv", "[]"), {})
    assert CHANGED in capsys.readouterr().err


def test_a_lock_keeps_its_warning_however_often_it_is_saved(trial, upgrade, capsys, monkeypatch):
    si.lock(trial, TERMS).save("l.json")
    assert not warnings(si.resume("l.json", trial))
    upgrade(0.003)
    assert CHANGED in warnings(si.resume("l.json", trial))
    for command, *rest in (["explore"], ["confirm", "--terms", "x1"], ["confirm"]):
        assert main([command, "trial.csv", "--lock", "l.json", *rest]) == 0
        assert capsys.readouterr().err.count(CHANGED) == 1
    upgrade(0)  # back on the first fit, which is not the one that was confirmed
    assert CHANGED in warnings(si.resume("l.json", trial).result)


def test_other_settings_and_other_data_raise_no_alarm(trial, upgrade):
    upgrade(0.003)
    for change in (
        {"fold_seed": 1},
        {"controls": ["x2"]},
        {"controls": [*TERMS, "x1:x2"]},
        {"controls": []},
        {"moderators": ["x1"]},
        {"loss": "doubly_robust"},
        {"preset": "paper"},
        {"reading": {"probability": 0.5}},
        {"reading": {"outcome": "x3"}},
        {"reading": {"preparation": si.Preparation(filters=("t > 3",))}},
        {"source": make_frame(seed=1)},
    ):
        assert not warnings(again(**change)), change


def test_rounding_and_a_mere_version_do_not_matter_to_the_linear_model(trial, upgrade):
    upgrade(1e-6)
    assert not warnings(again())
    (record,) = again().settings.provenance
    assert not checksum.change(*(replace(record, checksum=(end,)) for end in (0.999, 0.001)))


def test_a_version_matters_to_a_forest_and_a_broken_tie_does_not(trial, upgrade):
    small = make_frame(people=10, times=10)
    result = si.analyze(read(small), TERMS, learner="forest")
    si.Settings(result.trial.settings, result.settings).save("s.json")
    assert not warnings(again(small))
    upgrade(0.05)
    assert CHANGED in warnings(again(small))
    upgrade(0.002)
    assert "This fit agrees" in warnings(again(small))
    assert not warnings(again(small, learner="linear"))
    si.Settings(result.trial.settings, replace(result.settings, provenance=())).save("s.json")
    assert "may differ" in warnings(again(small))


def test_a_file_without_a_record_opens_and_a_damaged_one_is_named(trial, upgrade):
    content = json.loads(Path("s.json").read_text())
    (record,) = content.pop("provenance")
    Path("s.json").write_text(json.dumps(content))
    upgrade(0.003)
    assert not warnings(again())
    for damaged in (3, [{}], [record | {"checksum": [float("nan")]}], [record | {"versions": []}]):
        with pytest.raises(si.InputError, match="provenance is damaged"):
            si.Settings.from_dict(content | {"provenance": damaged})


def test_the_record_is_no_part_of_the_settings_identity(trial):
    marked, bare = again().settings, AnalysisSettings(moderators=tuple(TERMS))
    assert (marked, hash(marked), {**marked}) == (bare, hash(bare), {**bare})
    assert "provenance" not in {**marked}
    assert pickle.loads(pickle.dumps(marked)).provenance == marked.provenance != ()
    opened = again().trial
    assert (opened.settings, opened.fingerprint) == (trial.settings, trial.fingerprint)


def test_an_open_locks_checksum_shows_nothing_of_the_effect():
    frame, effects = make_frame(people=10, times=20), np.linspace(-1, 1, 60)
    sums = []
    for effect in effects:
        trial = read(frame.assign(y=frame["y"] + effect * frame["a"]))
        saved = json.loads(si.lock(trial, TERMS, loss="doubly_robust").to_json())
        sums.append(saved["settings"]["provenance"][0]["checksum"])
    assert stats.kstest(np.ravel(sums), "uniform").pvalue > 0.001
    for size in (effects, abs(effects)):
        assert np.abs(np.corrcoef(size, np.transpose(sums))[0, 1:]).max() < 0.45
