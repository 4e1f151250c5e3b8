"""Explore's tabs about the effect itself."""

import pytest

import si_core as si
from si_core.design.losses.base import Loss
from tests.pages.test_results import Session
from tests.support import MODERATORS, make_frame, make_trial, read

GROUPS = {"result-tab": "For whom and when"}
RULE = {"result-tab": "Send rule"}


def control(widgets, label):
    return next(widget for widget in widgets if widget.label.startswith(label))


@pytest.mark.parametrize("tab", [GROUPS, RULE], ids=["groups", "rule"])
def test_a_slider_works_nothing_of_them_out_again(tab, monkeypatch):
    session = Session(make_trial(seed=41, people=60))
    before = session.run(**tab).partition("Same for every seed")[2]
    monkeypatch.setattr(Loss, "basis_moments", lambda *_: pytest.fail("it went back to the rows"))
    session.app.slider[0].set_value(1.5)
    after = session.run(**tab)
    assert session.space.analysis.tau == 1.5
    assert "mrt-error" not in after.partition("</style>")[2]
    assert after.rpartition("Same for every seed")[2] == before.rpartition("Same for every seed")[2]


def test_a_cut_stays_with_the_variable_it_was_typed_for():
    session = Session(make_trial(people=60))
    session.run(**GROUPS)
    control(session.app.text_input, "Cut x1").set_value("0.25")
    assert "With x1 0.25 or more" in session.run(**GROUPS)
    control(session.app.multiselect, "Add the groups").select("t")
    assert "With x1 0.25 or more" in session.run(**GROUPS)
    asked = {
        one.keywords["by"]: one.keywords.get("cuts")
        for one in session.space.project.questions()
        if one.kind == "effects"
    }
    assert asked[("x1",)] == {"x1": (0.25,)}
    assert 0.25 not in asked[("t",)]["t"]

    control(session.app.text_input, "Cut x1").set_value("soon")
    shown = session.run(**GROUPS)
    assert "must be numbers separated by spaces, not “soon”" in shown
    assert "Variables that change the effect" in shown


def test_no_rule_is_proposed_where_nothing_matters_and_one_can_be_asked_for():
    session = Session(read(make_frame(people=40, slope=0)), moderators=["x1", "x2", "flag"])
    assert "no rule is proposed" in session.run(**RULE)
    control(session.app.selectbox, "A rule on").set_value("x2")
    shown = session.run(**RULE)
    assert "X2 is not shown to change the effect" in shown
    assert "This rule is meant to raise y" in shown


def test_the_paper_preset_leads_with_its_draw():
    words = Session(make_trial(), preset="paper").words
    assert "This draw picks" in words.partition('mrt-answer">')[2].partition("</p>")[0]
    assert "Same for every seed" not in words


def test_a_rule_asked_on_one_draw_is_in_the_report_of_another():
    project = si.Project(make_trial(people=60))
    project.analyze(MODERATORS)
    project.analyze(MODERATORS, seed=5).rule(0.1, by="x1")
    assert "Send only with x1" in project.to_html()


def test_a_term_whose_sign_the_noise_has_turned_says_which_figure_to_go_by():
    session = Session(si.demo_trial(), moderators="phase", lam=0.3, tau=1.0)
    table = session.space.project.result().table.query("method == 'selective'")
    is_turned = table["estimate"] * table["refit"] < 0
    for turned in (False, True):
        session.space.memo["clicked"] = table["term"][is_turned == turned].iloc[0]
        assert ("Go by this figure" in session.run()) == turned
