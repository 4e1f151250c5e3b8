"""The Data page's steps: what is on screen at each, and what its buttons do."""

import numpy as np
import pytest

import si_core as si
from si_core.design.set_size import set_size
from si_core.report.text.words import Words
from si_core.ui.data import doubts
from si_core.ui.data.draft import Step
from tests.pages.test_data import CLEAN, CONFIRM, EXPLORE, TIMING
from tests.trial.helpers import csv, read

TABLE = CLEAN.rename(columns={"y": "outcome"})
CODED_HEAT = CLEAN["heat"].mask(CLEAN.index < 4, -99)


def on_the_list(visitor):
    """The words of the third step's list, in its order."""
    draft = visitor.app.session_state["uploaded-files"].draft
    notes = [note.words for note in doubts.grouped(doubts.that_matter(draft))]
    assert all(note in visitor.words for note in notes)
    return notes


def test_one_step_is_open_and_a_finished_one_reopens_with_its_choices(visitor):
    assert visitor.step == Step.FILE
    visitor.upload(csv(TABLE))
    assert visitor.step == Step.ROLES
    assert visitor.widget("These roles are right").disabled
    assert "It waits for the probability of treatment" in visitor.words
    visitor.set("The probability", 0.4)
    for label, step in [
        ("These roles are right", Step.DECISIONS),
        ("Go on to the candidates", Step.CANDIDATES),
        (TIMING, Step.WAY_ON),
        ("Change the roles", Step.ROLES),
    ]:
        visitor.set(label)
        assert (visitor.step, len(visitor.app.header)) == (step, 1)
    assert visitor.on_screen("The probability").value == 0.4
    visitor.set("These roles are right")
    assert visitor.step == Step.WAY_ON


def test_a_change_of_role_that_raises_a_doubt_leads_back_to_the_list(visitor):
    visitor.load()
    visitor.finish(CONFIRM)
    visitor.set("The probability", 0.9)
    visitor.set("These roles are right")
    assert visitor.step == Step.DECISIONS
    assert "a gap too large for chance" in on_the_list(visitor)[0]


def test_a_code_for_an_outcome_needs_a_plain_name_which_results_then_use(visitor):
    visitor.upload(csv(TABLE.rename(columns={"outcome": "outcome30.zero"})))
    visitor.set("The probability", 0.4)
    assert "It waits for the outcome's plain name" in visitor.words
    visitor.set("The outcome's plain name", "mood")
    visitor.set("The treatment's plain name", "a message")
    visitor.finish()
    visitor.go("explore")
    assert "a message" in visitor.words
    assert "outcome30" not in visitor.words


def test_the_list_has_the_most_serious_first_and_nothing_on_unused_columns(visitor):
    trace = np.where(CLEAN.index < 2, "Traceback", (CLEAN.index % 15).map("kind {}".format))
    table = TABLE.assign(heat=CODED_HEAT, trace=trace)
    table.loc[7, "outcome"] = 5000
    visitor.load(csv(table))
    first, second = on_the_list(visitor)[:2]
    assert "The outcome outcome is 5000" in first
    assert "heat holds -99" in second
    assert not any("Traceback" in note for note in on_the_list(visitor))

    visitor.set("Add a variable", "trace")
    assert (visitor.step, "Traceback" in visitor.words) == (Step.CANDIDATES, True)
    visitor.set("Pool rare levels")
    assert "trace" in visitor.finish(CONFIRM).trial.settings.preparation.pool


def test_many_columns_with_one_fault_take_one_button_which_can_be_undone(visitor):
    rng = np.random.default_rng(0)
    coded = {
        f"sensor{number}": np.where(CLEAN.index < 4, -999, rng.normal(size=len(CLEAN)))
        for number in range(42)
    }
    visitor.load(csv(TABLE.assign(**coded)))
    before = on_the_list(visitor)
    assert sum("sensor" in note for note in before) == 1
    visitor.set("Declare them missing")
    assert not any("sensor" in note for note in on_the_list(visitor))
    visitor.set("Undo")
    assert on_the_list(visitor) == before


def test_a_change_that_stops_the_trial_can_be_undone_where_it_is_reported(visitor):
    visitor.load()
    visitor.set("Take log", ["heat"])
    assert "It waits for the problem above" in visitor.words
    assert visitor.widget("Project file: waits for step 3").disabled
    visitor.set("Undo the change")
    assert "320 rows from 32 participants" in visitor.words


def test_an_unticked_variable_leaves_everything_and_its_terms_come_back(visitor):
    visitor.load()
    visitor.set("Custom terms", ["age:steps"])
    visitor.set("Terms fixed", ["steps"])
    visitor.set("Controls", ["steps", "heat"])
    whole = visitor.finish(CONFIRM)

    visitor.open(Step.CANDIDATES)
    visitor.set("steps", False)
    visitor.set("Take log", ["steps"])
    without = visitor.finish(CONFIRM)
    assert "steps" not in f"{without.trial.groups} {without.analysis}"

    visitor.set("Take log", [])
    visitor.open(Step.CANDIDATES)
    assert not visitor.on_screen("steps").value
    visitor.set("steps", True)
    assert "steps" in visitor.ticked
    assert visitor.finish(CONFIRM).trial.groups == whole.trial.groups


def test_with_no_candidate_only_the_planned_analysis_is_offered(visitor):
    visitor.load()
    for name in visitor.ticked:
        visitor.set(name, False)
    assert visitor.widget(EXPLORE).disabled
    assert "It waits for a candidate" in visitor.words
    assert visitor.finish("Test what I planned").trial.groups.baseline == ()


def test_two_sets_that_are_the_same_say_why(visitor):
    visitor.load(csv(TABLE.drop(columns="age")))
    captions = visitor.widget("The set to").proto.captions
    assert "the same as above, since no variable describes the person" in captions[2]
    assert "the same" not in captions[1]


def test_the_count_of_terms_is_the_same_on_data_and_explore_and_in_the_result(visitor):
    """Holidays come only at the start, so their products with later phases are constant."""
    holiday = ((CLEAN["time"] < 2) & (CLEAN["id"].factorize()[0] % 2 == 0)).astype(int)
    visitor.load(csv(TABLE.assign(holiday=holiday)))
    visitor.set("Terms fixed", ["age"])
    visitor.set("The set to", "phase")
    on_data = visitor.set_sizes[1]
    space = visitor.finish()
    result = si.analyze(space.trial, **space.analysis)
    assert any("it is constant" in note for note in result.notes)
    assert on_data == Words.of(result).candidates
    visitor.go("explore")
    assert f"By phase ({on_data} terms)" in visitor.widget("Candidate moderators").options


def test_a_sets_rows_are_those_with_no_gap():
    trial = read(CLEAN.assign(heat=CLEAN["heat"].mask(CLEAN.index < 7)))
    result = si.analyze(trial, ["heat", "age"])
    assert set_size(trial, result.settings) == (2, result.n_rows) == (2, 313)


def test_a_slip_in_any_column_can_be_corrected_and_the_correction_removed(visitor):
    table = TABLE.copy()
    table.loc[3, "place"] = "hmoe"
    visitor.load(csv(table))
    for step in [("In the column", "place"), ("read the", "hmoe"), ("as", "home"), ("Correct it",)]:
        visitor.set(*step)
    assert "hmoe" not in visitor.finish(CONFIRM).trial.columns["place"].levels
    visitor.set("Corrections in use", [])
    assert "hmoe" in visitor.finish(CONFIRM).trial.columns["place"].levels


def test_columns_that_split_the_treated_rows_are_offered_as_arms(visitor):
    walk = CLEAN["sent"] * (CLEAN.index % 2)
    visitor.upload(csv(TABLE.assign(walk=walk, stand=CLEAN["sent"] - walk)))
    assert "seems to have 3 arms: walk, stand and no treatment" in visitor.words
    visitor.set("Tell the arms apart")
    for arm, chance in {"walk": "0.2", "stand": "0.2", "none": "0.6"}.items():
        visitor.set(f"Probability of {arm}", chance)
    visitor.set("What happens to stand", "It is the treatment")
    visitor.set("What happens to walk", "Its rows are left out")
    trial = visitor.finish(CONFIRM).trial
    assert (trial.treated, trial.comparator) == (("stand",), ("none",))
    assert trial.n_rows == len(CLEAN) - walk.sum()
    assert trial.probability == pytest.approx(0.25)


def test_the_treatments_name_passes_to_its_arms_together(visitor):
    walk = CLEAN["sent"] * (CLEAN.index % 2)
    visitor.upload(csv(TABLE.assign(walk=walk, stand=CLEAN["sent"] - walk)))
    visitor.set("The treatment's plain name", "a prompt")
    visitor.set("Tell the arms apart")
    for arm, chance in {"walk": "0.2", "stand": "0.2", "none": "0.6"}.items():
        visitor.set(f"Probability of {arm}", chance)
    visitor.set("What happens to stand", "It is the treatment")
    assert visitor.widget("The treatment's plain name").value == "a prompt"
    assert visitor.finish(CONFIRM).trial.settings.labels["walk + stand"] == "a prompt"


def test_a_second_version_of_a_guessed_column_is_pointed_out(visitor):
    visitor.upload(csv(TABLE))
    visitor.set("The probability", 0.4)
    assert "could also be" not in visitor.words
    visitor.upload(csv(TABLE.assign(**{"outcome.filled": TABLE["outcome"] + 1})), "other.csv")
    visitor.set("The probability", 0.4)
    assert "The outcome could also be outcome.filled." in visitor.words


def test_a_finished_step_says_that_a_filter_is_on(visitor):
    visitor.load()
    draft = visitor.app.session_state["uploaded-files"].draft
    draft.change("preparation", filters=("time < 5",))
    visitor.set("Go on to the candidates")
    assert "Only rows where time < 5." in visitor.words
