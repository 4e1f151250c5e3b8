import pytest

import si_core as si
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
