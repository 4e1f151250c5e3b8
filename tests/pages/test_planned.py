"""The Planned page: a protocol's aims, chosen with no code."""

import html

import numpy as np
import pytest

import si_core as si
from si_core.project.report_numbers import gather
from si_core.report.flow_blocks import words_of
from si_core.trial.files.load import load_table
from si_core.ui.aims.comparison import kinds_of_treatment
from si_core.ui.aims.work import key_of
from tests.designs.helpers import CHANCES, ROLES, frame, read
from tests.pages.test_data import Visitor
from tests.pages.test_results import Session
from tests.support import make_trial

RUN = "Run the planned analysis"
ARMS = frame(people=20, times=20)
TABLE = ARMS.drop(columns="arm").assign(
    sent=(ARMS["arm"] != "none").astype(int),
    walk=(ARMS["arm"] == "walk").astype(int),
    stand=(ARMS["arm"] == "stand").astype(int),
    minutes=np.exp(ARMS["y"] / 2 + np.cos(np.arange(len(ARMS)))).round(),
)
SETTINGS = si.Settings(
    si.read_trial(TABLE, **ROLES | {"treatment": "sent"}, probability=0.6).settings
)


@pytest.fixture
def visitor():
    """On Planned, with a trial that Data reads as one yes/no treatment."""
    visitor = Visitor()
    visitor.upload(SETTINGS.to_json(), "settings.json")
    visitor.upload(TABLE.to_csv(index=False))
    visitor.finish("Test what I planned")
    visitor.go("planned")
    return visitor


def fill_in(visitor, button=None, **choices):
    if button:
        visitor.set(button)
    for label, value in choices.items():
        visitor.set(label.replace("_", " "), value)


def run(visitor, button=None, **choices):
    fill_in(visitor, button, **choices)
    visitor.set(RUN)


def test_aims_with_their_own_arms_and_outcome_give_the_librarys_numbers(visitor):
    assert not visitor.space.project.seen
    run(visitor, Name="Any", Controls=["x"])
    fill_in(visitor, "Add an aim", Name="Walking", Treatment=["walk"])
    assert "Give the probability of each kind" in visitor.words
    assert visitor.widget(RUN).disabled
    fill_in(visitor, Probability_of_walk=0.3, Probability_of_stand=0.2)
    assert "come to 0.5, and that of sent is 0.6" in visitor.words
    run(visitor, Probability_of_stand=0.3, Call_walk="a walk")
    fill_in(visitor, "Add an aim")
    assert "a walk" in visitor.widget("Treatment").options
    run(visitor, Treatment=["stand"], Moderators=["place"])
    run(visitor, "Add an aim", Treatment=["sent"], Outcome="minutes", Taken_as=0.5)
    visitor.app.toggle[0].set_value(True)
    visitor.run()

    by_arm = {"probability": CHANCES, "untreated": "none"}
    logged = si.Preparation(log={"minutes": 0.5})
    minutes = si.read_trial(TABLE, settings=SETTINGS, outcome="minutes", preparation=logged)
    wanted = si.Project(si.read_trial(TABLE, settings=SETTINGS))
    wanted.estimate(controls=["x"], name="Any")
    for name, arm, moderators in (("Walking", "walk", []), ("Aim 3", "stand", ["place"])):
        roles = ROLES | {"treatment": ["walk", "stand"]}
        wanted.use(si.read_trial(TABLE, **roles, **by_arm, treated=arm))
        wanted.estimate(moderators, controls=["x"], name=name)
    wanted.use(minutes)
    wanted.estimate(controls=["x"], name="Aim 4")
    project = visitor.space.project
    found, table = project.protocol(), wanted.protocol(holm=True)
    assert list(found["aim"]) == list(table["aim"])
    for column in ("overall", "p_adjusted", "n_rows"):
        np.testing.assert_allclose(found[column], table[column])
    assert "a walk against no treatment" in visitor.words
    assert "prepared or named otherwise" not in visitor.words
    assert project.trial is visitor.space.trial

    visitor.go("report")
    visitor.go("planned")
    assert visitor.app.toggle[0].value


def test_an_aim_is_checked_changed_removed_and_taken_up_again(visitor):
    project = visitor.space.project
    run(visitor, Name="Main")
    run(visitor, "Add a sensitivity analysis", Controls=["x"])
    assert [aim.sensitivity_of for aim in project.aims] == ["", "Main"]
    run(visitor, "Add an aim", Name="main")
    assert "Another analysis is called “Main”" in visitor.words
    run(visitor, Name="Context", Moderators=["place"])
    run(visitor, "Change or rename it", Name="Place")
    assert "was changed" not in visitor.words
    run(visitor, "Change or rename it", Moderators=["x"])
    assert "The model of “Place” was changed" in visitor.words
    visitor.set("Yes, remove it")
    assert "“Place” was an aim at first" in visitor.words

    run(visitor, "Add an aim", Count_it_as=" neither", Moderators=["t"])
    assert (len(project.aims), len(project.log)) == (2, 5)
    run(visitor, "Make it an aim", Name="Time")
    assert (project.aims[-1].name, project.aims[-1].entry.number) == ("Time", 5)


def test_clusters_and_weights_hold_for_an_aim_with_another_outcome():
    table = TABLE.assign(team="team " + TABLE["id"].astype(str).str[-1], w=1 + (TABLE["x"] > 0))
    table.loc[::6, "minutes"] = None
    steps = si.Preparation(weight_missing=["x"])
    design = {"settings": SETTINGS, "cluster": "team", "weight": "w", "preparation": steps}
    visitor = Visitor()
    visitor.upload(si.Settings(si.read_trial(table, **design).settings).to_json(), "settings.json")
    visitor.upload(table.to_csv(index=False))
    visitor.finish("Test what I planned")
    visitor.go("planned")
    run(visitor, Outcome="minutes")

    wanted = si.estimate(si.read_trial(table, **design, outcome="minutes")).overall
    assert visitor.space.project.protocol()["upper"][0] == pytest.approx(wanted.upper)
    assert "10 clusters, by team; weighted by w; weighted for missing outcomes" in visitor.words


def test_a_half_filled_form_outlasts_a_change_of_page(visitor):
    fill_in(visitor, Name="Mine", Outcome="minutes", Moderators=["x"])
    visitor.go("report")
    visitor.go("planned")
    shown = [visitor.widget(label).value for label in ("Name", "Outcome", "Moderators")]
    assert shown == ["Mine", "minutes", ["x"]]
    assert "y" not in visitor.widget("Controls").options


def test_aims_on_an_earlier_preparation_say_so_and_can_follow(visitor):
    run(visitor, Name="Minutes", Outcome="minutes")
    visitor.go("data")
    filtered = si.read_trial(
        TABLE, settings=SETTINGS, preparation=si.Preparation(filters=["t < 15"])
    )
    visitor.upload(si.Settings(filtered.settings).to_json(), "settings.json")
    visitor.finish("Test what I planned")
    visitor.go("planned")
    assert "prepared or named otherwise" in visitor.words
    visitor.set("Run them on the data as they are now")
    (row,) = visitor.space.project.protocol().itertuples()
    assert (row.outcome, row.n_rows) == ("minutes", filtered.n_rows)
    assert "prepared or named otherwise" not in visitor.words


def test_every_part_of_an_aim_opens_and_only_what_was_opened_is_logged():
    session = Session(read(frame(missing=0.05)), moderators=["x"])
    assert "On average" not in session.go("planned")
    session.app.multiselect[0].set_value(["x", "place"])
    shown = session.press(RUN)
    project = session.space.project
    (aim,) = project.aims
    assert f"joint test of place gives F(2, {aim.entry.result().test('place').df:.1f})" in shown
    assert "“Aim 1” was run after a search for moderators had been seen" in shown
    assert project.questions(aim.entry) == ()
    for tab, words in (
        ("Controls", "not causal"),
        ("Groups and curves", "park"),
        ("Missing outcomes", "The outcome is missing on"),
    ):
        assert words in session.run(**{session.space.key(f"{key_of(aim)}-tab"): tab})
    assert "The flow of rows" in session.run(**{session.space.key("described-open"): True})


def test_a_model_that_cannot_be_fitted_keeps_its_form():
    session = Session(make_trial(people=8))
    session.go("planned")
    session.app.multiselect[0].set_value(["x1", "x2", "x3", "flag"])
    assert "8 participants support at most 7" in session.press(RUN)
    assert len(session.app.multiselect[0].value) == 4
    assert session.space.project.aims == ()


def test_kinds_are_offered_only_where_they_share_out_the_treatment():
    def kinds(table):
        return kinds_of_treatment(load_table(table, si.Reading()), SETTINGS.trial.roles)

    assert kinds(TABLE.assign(copy=TABLE["sent"])) == ["walk", "stand"]
    assert kinds(TABLE.assign(stand=TABLE["stand"] * (TABLE["t"] % 2))) == []
    assert kinds(TABLE.assign(opened=TABLE["sent"] * (TABLE["t"] % 2))) == []


def test_the_groups_and_curves_that_were_opened_are_logged(visitor):
    run(visitor, Name="Fade", Moderators=["t"])
    project = visitor.space.project
    (aim,) = project.aims
    assert project.questions(aim.entry) == ()
    before = list(gather(project).aims[0].answers)
    visitor.app.session_state[visitor.space.key(f"{key_of(aim)}-tab")] = "Groups and curves"
    visitor.run()
    assert [question.kind for question in project.questions(aim.entry)] == ["effects", "curve"]
    assert list(gather(project).aims[0].answers) == before


def test_pooled_arms_can_have_one_name_which_a_saved_project_keeps(visitor):
    fill_in(visitor, Name="Either", Treatment=["walk", "stand"])
    fill_in(visitor, Probability_of_walk=0.3, Probability_of_stand=0.3)
    run(visitor, Call_these_arms_together="a prompt")
    assert "compared with no treatment, a prompt " in visitor.words
    run(visitor, "Add an aim", Treatment=["walk"])
    saved = visitor.space.project.to_json().encode()
    reopened = si.Project.open(saved, TABLE.to_csv(index=False).encode())
    assert [words_of(aim.entry.trial).treatment for aim in reopened.aims] == ["a prompt", "walk"]


def test_a_filter_is_named_and_the_report_says_that_it_predates_it(visitor):
    run(visitor, Name="Any")
    visitor.go("report")
    assert "from before the preparation" not in visitor.words
    draft = visitor.app.session_state["uploaded-files"].draft
    draft.change("preparation", filters=("t < 15",))
    visitor.go("data")
    visitor.set("Test what I planned")
    visitor.go("report")
    assert "Only rows where t < 15 are kept." in html.unescape(visitor.words)
    assert "This report is of analysis 1, from before the preparation" in visitor.words
