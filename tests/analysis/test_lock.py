import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import si_core as si
from si_core import seeds
from si_core.analysis import cache
from si_core.analysis.explorer import Explorer
from si_core.analysis.lock import candidates_of
from tests.support import MODERATORS, make_frame, make_trial, read, same_results

TRIES = [
    {"lam": lam, "penalty": penalty, "moderators": subset}
    for lam in (0, 0.4, "cv")
    for penalty in ("lasso", "group", "mcp", "scad")
    for subset in (None, ["x1", "x3", "place"])
]


def test_exploring_depends_on_the_outcomes_only_through_the_noised_ones():
    frame = make_frame(slope=0.2)
    first = si.lock(read(frame), MODERATORS, seed=1)
    loss, matrix = si.analyze(first.trial, MODERATORS).problem.on_rows(first.trial)
    noised = loss.response + 0.5**0.5 * loss.sigma * seeds.normals("lock", 1, len(frame))
    # An explorer that was never given anything but the noised outcomes.
    blind = Explorer.of(candidates_of(first), loss.moments(matrix, noised), 0)
    for tried in TRIES:
        asked = si.analyze(first.trial, tried["moderators"] or MODERATORS).terms
        expected = blind.explore(
            np.isin(candidates_of(first).names, asked), tried["lam"], tried["penalty"]
        )
        pd.testing.assert_frame_equal(first.explore(**tried), expected, rtol=1e-9)
    rough, confirmed = first.explore(["x1"], lam=0), first.confirm(["x1"])
    assert abs(rough["estimate"].item() - confirmed.table["refit"].item()) > 1e-3
    assert confirmed.methods == ("confirm",)


def test_exploring_finds_the_planted_terms_and_the_group_lasso_keeps_levels_together():
    frame = make_frame(people=60)
    frame["y"] += 0.8 * frame["a"] * (frame["place"] == "work")
    locked = si.lock(read(frame), MODERATORS)
    assert list(locked.explore()) == ["term", "estimate"]
    assert {"x1", "flag", "place=work"} <= set(locked.explore(lam="cv")["term"])
    assert "place=park" not in set(locked.explore(lam=1.5)["term"])
    assert {"place=park", "place=work"} <= set(locked.explore(lam=1.5, penalty="group")["term"])
    assert locked.explore(["x1", "x3"], lam=1.5)["term"].tolist() == ["x1"]
    assert locked.explore([], lam="cv", penalty="group").empty


def test_a_smaller_set_can_be_explored_by_its_name():
    locked = si.lock(si.demo_trial(), "extended")
    assert locked.explore("baseline", lam=0)["term"].tolist() == locked.terms[:25]


def test_one_turn_which_a_refusal_does_not_use_up():
    locked = si.lock(make_trial(), [*MODERATORS, "place=home"], always=["x2"])
    with pytest.raises(si.InputError, match="place=home, place=park and place=work are collinear"):
        locked.confirm(["place", "place=home"])
    with pytest.raises(si.InputError, match="these are not: x1:x2"):
        locked.confirm(["x1:x2"])
    assert locked.confirm(["x1", "flag"]).table["term"].tolist() == ["x1", "x2", "flag"]
    with pytest.raises(si.InputError, match="already been confirmed"):
        locked.confirm(["x1"])


@pytest.mark.parametrize("time", ["t", None])
def test_row_order_changes_nothing(time):
    frame = make_frame()
    results = []
    for rows in (frame, frame.sample(frac=1, random_state=0)):
        cache.clear()
        results.append(si.lock(read(rows, time=time), MODERATORS).confirm(["x1", "place"]))
    same_results(*results)


def test_a_saved_lock_resumes_and_remembers_its_turn(tmp_path):
    frame, path = make_frame(), tmp_path / "lock.json"
    locked = si.lock(read(frame), MODERATORS, tau=0.8, seed=4, level=0.95)
    locked.save(path)
    resumed = si.resume(path, frame)
    pd.testing.assert_frame_equal(resumed.explore(), locked.explore())
    same_results(resumed.confirm(["x1"]), locked.confirm(["x1"]))

    resumed.save(path)
    again = si.resume(path, read(frame))
    same_results(again.result, locked.result)
    with pytest.raises(si.InputError, match="already been confirmed"):
        again.confirm(["x2"])


def test_a_lock_refuses_other_data_other_roles_and_other_versions():
    frame = make_frame()
    text = si.lock(read(frame), MODERATORS).to_json()
    with pytest.raises(si.InputError, match="made for other data"):
        si.resume(text.encode(), frame.assign(y=frame["y"].mask(frame.index == 5, 0)))
    with pytest.raises(si.InputError, match="other roles"):
        si.resume(text.encode(), read(frame, probability=0.41))
    for change, words in (
        ({"version": 3}, "newer"),
        ({"terms": 3}, "damaged"),
        ({"terms": ["x1"]}, "differ in"),
    ):
        with pytest.raises(si.InputError, match=words):
            si.resume(json.dumps(json.loads(text) | change).encode(), frame)


def test_a_lock_file_of_version_1_gives_the_numbers_that_it_gave():
    folder = Path(__file__).parent
    result = si.resume(folder / "lock_v1.json", si.demo_trial()).result
    expected = pd.read_csv(folder / "lock_v1_result.csv")
    pd.testing.assert_frame_equal(
        result.table[list(expected)], expected, check_dtype=False, rtol=1e-6
    )


def test_a_ratio_is_locked_explored_confirmed_and_resumed():
    frame = make_frame(binary=True, people=60)
    locked = si.lock(read(frame), MODERATORS, loss="relative_risk")
    rough = locked.explore(["x1", "flag"], lam=0)
    assert np.sign(rough["estimate"]).tolist() == [1, -1]
    result = locked.confirm(["x1", "flag"])
    plain = si.analyze(
        locked.trial, MODERATORS, always=["x1", "flag"], lam=1e6, loss="relative_risk"
    )
    refits = plain.table.query("method == 'naive'")["refit"]
    np.testing.assert_allclose(result.table["refit"], refits, rtol=1e-7)
    assert set(result.table["scale"]) == {"log ratio of ratios"}
    assert result.effects("flag")["ratio"].is_monotonic_decreasing
    same_results(result, si.resume(locked.to_json().encode(), frame).result)


def test_a_locked_ratio_warns_of_few_events():
    for people, warned in ((12, True), (60, False)):
        trial = make_trial(binary=True, people=people)
        notes = si.lock(trial, MODERATORS, loss="relative_risk").confirm(["x1"]).notes
        assert any("Few events for a locked ratio" in note for note in notes) == warned
        assert not any("locked ratio" in note for note in si.lock(trial, MODERATORS).notes)


def test_a_ratio_with_no_finite_estimate_does_not_use_up_the_turn():
    frame = make_frame(binary=True)
    frame["y"] = np.where((frame["x3"] > 0) == (frame["a"] == 1), frame["y"], 0)
    locked = si.lock(read(frame), MODERATORS, loss="relative_risk")
    with pytest.raises(si.InputError, match="no finite estimate"):
        locked.confirm(["x3"])
    assert locked.confirm(["x1"]).confirmed == ("x1",)
