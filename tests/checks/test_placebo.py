from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import si_core as si
from si_core import seeds
from si_core.analysis.problem import Problem, rows_for
from si_core.checks.result import intervals_by_seed
from si_core.design.working import ignoring_treatment
from si_core.settings.analysis import settings_from
from tests.support import MODERATORS, NINE, make_frame, make_trial, read, read_heartsteps


def assert_selective_covers_and_naive_does_not(found):
    summary = found.summary.set_index("method")
    selective = summary.loc["selective"]
    assert selective["coverage"] == pytest.approx(0.9, abs=3 * selective["mc_error"])
    assert summary.loc["naive", "coverage"] < 0.5


@pytest.mark.study
def test_on_heartsteps(real_file):
    trial = read_heartsteps(real_file("heartsteps.csv"))
    found = si.placebo(trial, NINE, trials=300)
    assert_selective_covers_and_naive_does_not(found)
    assert found.best_of_ten == pytest.approx(0.56, abs=3 * (0.25 / 300) ** 0.5)
    assert found.summary["false_finding"][0] == pytest.approx(0.13, abs=3 * (0.113 / 300) ** 0.5)


@pytest.mark.study
def test_a_real_moderator_leaves_no_trace():
    trial = make_trial(slope=1.5, varying=True)
    found = si.placebo(trial, MODERATORS, loss="doubly_robust", trials=200)
    assert_selective_covers_and_naive_does_not(found)


def test_trials_with_too_few_events_are_counted_and_told_of():
    frame = make_frame(binary=True).assign(y=0, p=0.5)
    frame.loc[frame.groupby("a").sample(11, random_state=0).index, "y"] = 1
    found = si.placebo(read(frame), ["x1"], loss="relative_risk", trials=12)
    assert 0 < found.failed == 12 - found.trials
    assert f"{found.failed} of 12 placebo trials had too few events to analyse." in found.notes


def plainly(frame, trials, seed, **settings):
    """Each placebo trial from its own rows, with whole intervals for all twenty seeds."""
    trial = read(frame)
    chosen = settings_from(MODERATORS, {"seed": seed, "methods": ["selective"], **settings})
    regression = rows_for(trial, chosen)
    working = ignoring_treatment(regression.loss.working)
    top_frequency = []
    fooled = []
    for number in range(trials):
        uniforms = seeds.uniforms(f"placebo:{seed}", number, trial.n_rows)
        sample = replace(regression.loss.sample, treatment=1.0 * (uniforms < working.probability))
        loss = type(regression.loss)(sample, working)
        problem = Problem.of(replace(regression, loss=loss), None, chosen.people_differ)
        first = seed + 20 * number
        draws = intervals_by_seed(problem, chosen, range(first, first + 20))
        times_selected = Counter(row.term for draw in draws for row in draw)
        top_frequency.append(max(times_selected.values(), default=0) / 20)
        fooled.append(any(row.clear for draw in draws[:10] for row in draw))
    return top_frequency, np.mean(fooled)


@pytest.mark.parametrize("settings", [{}, {"loss": "doubly_robust", "people_differ": True}])
def test_its_shortcuts_change_no_number(settings):
    frame = make_frame(varying=True)
    top_frequency, best_of_ten = plainly(frame, 12, seed=5, **settings)
    found = si.placebo(read(frame), MODERATORS, trials=12, seed=5, **settings)
    assert list(found.top_frequency) == pytest.approx(top_frequency)
    assert found.best_of_ten == pytest.approx(best_of_ten)
    assert 0 < best_of_ten < 1


def test_worker_processes_change_no_number(monkeypatch):
    trial = make_trial()
    alone = si.placebo(trial, MODERATORS, trials=18, n_jobs=1)
    monkeypatch.setattr("si_core.checks.placebo._WORTH_WORKERS_SECONDS", 0)
    shared = si.placebo(trial, MODERATORS, trials=18, n_jobs=2)
    pd.testing.assert_frame_equal(shared.summary, alone.summary)
    assert shared.top_frequency == alone.top_frequency
