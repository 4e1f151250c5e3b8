import numpy as np
import pandas as pd
import pytest

import si_core as si
from data import make_examples
from si_core.analysis import cache
from si_core.analysis.truth import TrueAnswers, true_values
from si_core.design.truth import planted_effect
from si_core.trial.examples import EXAMPLES
from si_core.ui.controls import SLIDERS
from tests.support import ALL_METHODS

TRUTH = EXAMPLES["demo"].truth()


def test_its_shape():
    frame, trial = pd.read_csv(EXAMPLES["demo"].path), si.demo_trial()
    sizes = np.bincount(trial.participant)
    assert (frame.shape, len(sizes), sizes.min(), sizes.max()) == ((23_462, 23), 62, 36, 592)
    assert set(frame["Notification_c"]) == {-0.25, 0.75}
    assert frame["IsActivity"].mean() == pytest.approx(0.78, abs=0.01)
    assert trial.settings.synthetic
    assert si.analyze(trial, "baseline").problem.objective.moments.sigma == pytest.approx(
        1.17, abs=0.03
    )


@pytest.mark.parametrize("name", ["demo", "reminders"])
def test_the_files_are_what_their_generator_writes(name):
    made = getattr(make_examples, name)()
    pd.testing.assert_frame_equal(made, pd.read_csv(EXAMPLES[name].path), check_dtype=False)
    assert getattr(make_examples, f"{name.upper()}_TRUTH") == EXAMPLES[name].truth()


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize(("name", "size"), [("baseline", 25), ("phase", 58), ("extended", 94)])
def test_each_set_works_at_every_strictness_on_the_slider(name, size, preset):
    low, high = SLIDERS["lam"]
    for step, lam in enumerate(np.arange(low, high + 0.01, 0.05)):
        tau = SLIDERS["tau"][step % 2]
        result = si.analyze(
            si.demo_trial(), name, lam=lam, tau=tau, seed=step, preset=preset, methods=ALL_METHODS
        )
        own = result.table[result.table["method"] != "splitting"]
        assert len(result.terms) == size
        assert (own["lower"] < own["upper"]).all()
    gram = result.problem.objective.moments.gram
    assert (np.linalg.matrix_rank(gram) < len(gram)) == (name != "baseline")


def test_the_three_sets_share_one_working_model():
    cache.clear()
    fits = []
    first, second = (
        si.analyze(si.demo_trial(), name, progress=lambda _, name=name: fits.append(name))
        for name in ("baseline", "extended")
    )
    assert set(fits) == {"baseline"}
    assert vars(second.overall) == pytest.approx(vars(first.overall))


def test_it_tells_its_story():
    summary = si.stability(si.demo_trial(), "phase", methods=["selective"]).summary.set_index(
        "term"
    )
    verdicts = summary.loc[list(TRUTH["moderators"]), "verdict"]
    assert verdicts.value_counts().to_dict() == {"stable": 5, "comes and goes": 1}
    assert (summary["verdict"] == "stable").sum() == 5


def test_the_truth_is_the_planted_one_where_the_model_holds_it_all():
    planted = TRUTH["moderators"]
    result = si.analyze(si.demo_trial(), [*planted, "IsSnow"], lam=0, methods=["naive"])
    np.testing.assert_allclose(
        list(true_values(result, TRUTH).values()), [*planted.values(), 0], atol=1e-10
    )
    assert (abs(result.table["refit"] - [*planted.values(), 0]) < 3.5 * result.table["se"]).all()


def test_the_yes_no_example_recovers_its_ratios():
    example = EXAMPLES["reminders"]
    result = si.analyze(example.trial(), **example.settings().analysis)
    table = result.table.set_index(["method", "term"]).loc["selective"]
    for term, truth in example.truth()["moderators"].items():
        assert table.loc[term, "refit"] == pytest.approx(truth, abs=3 * table.loc[term, "se"])


def test_the_truth_shown_beside_an_answer_is_the_planted_effect_on_those_rows():
    trial = si.demo_trial()
    result = si.analyze(trial, "phase")
    truth = TrueAnswers(trial=trial, result=result, truth=TRUTH)
    frame = pd.DataFrame(
        {
            name: np.array(own.levels)[own.values.astype(int)] if own.levels else own.values
            for name, own in trial.columns.items()
        }
    )
    effect = pd.Series(TRUTH["overall"] + planted_effect(trial, TRUTH["moderators"]))
    assert effect.mean() == pytest.approx(0.15)

    groups = effect.groupby(frame["IsWeekend"]).mean()
    assert truth.effects("IsWeekend")["estimate"].tolist() == pytest.approx(groups.tolist())
    line = np.polyfit(frame["TimeEnrolled_days"], effect, 1)
    curve = truth.curve("TimeEnrolled_days", at=[10, 150])
    assert curve["estimate"].tolist() == pytest.approx(np.polyval(line, [10, 150]).tolist())
    sides, rule = effect.groupby(result.rule().apply(frame)).mean(), truth.sides_of(result.rule())
    assert [side.estimate for side in rule.effects[::-1]] == pytest.approx(sides.tolist())
    assert truth.effect_at({}).estimate == pytest.approx(0.15)
