import pytest
from playwright.sync_api import expect

import si_core as si
from si_core.report.text.simulation import study_sentences
from tests.browser.driver import go_to, settle


def enter(tab, label, value):
    tab.get_by_label(label, exact=True).fill(value)
    tab.keyboard.press("Enter")
    settle(tab)


def press(tab, name):
    tab.get_by_role("button", name=name).click()


@pytest.mark.journey
def test_a_study_is_cancelled_from_a_plan_and_another_runs_while_the_visitor_is_away(visitor):
    tab = visitor("simulate")
    enter(tab, "Trials", "20000")
    press(tab, "Run the study")
    expect(tab.get_by_role("button", name="Cancel")).to_be_visible()
    tab.get_by_text("Plan a trial").click()
    expect(tab.get_by_text(si.plan(target="overall").sentence).first).to_be_in_viewport()
    expect(tab.get_by_text("Still running: Number of participants")).to_be_visible()
    expect(tab.get_by_role("button", name="Cancel")).to_have_count(1)
    press(tab, "Cancel")
    expect(tab.get_by_text("Still running")).to_be_hidden()
    tab.get_by_text("Test the method").click()
    expect(tab.get_by_text("Cancelled.")).to_be_visible()

    enter(tab, "Trials", "20")
    press(tab, "Run the study")
    settle(tab)
    go_to(tab, "Learn")
    go_to(tab, "Simulate")
    expected = study_sentences(si.simulate("sample_size", reps=20, n_jobs=1))
    expect(tab.get_by_text(expected[0])).to_be_visible()
    expect(tab.locator(".legendtext", has_text="The authors' figure")).to_be_visible()


@pytest.mark.journey
def test_a_simulated_trial_is_downloaded_and_opened_in_explore(visitor):
    tab = visitor("simulate")
    tab.get_by_text("Take one simulated trial").click()
    files = []
    for name in ("The trial (CSV)", "Its settings (JSON)"):
        with tab.expect_download() as download:
            press(tab, name)
        files.append(download.value.path())
    trial = si.read_trial(files[0], settings=files[1])
    assert (trial.n_participants, trial.n_rows) == (30, 900)

    press(tab, "Open in Explore")
    # The authors' analysis spends a third of the participants on the working model.
    heading = "simulated_trial.csv: 20 participants, 600 decision points analysed"
    expect(tab.get_by_text(heading)).to_contain_text("ynthetic")
    expect(tab.locator(".js-plotly-plot").first).to_be_visible()


@pytest.mark.journey
def test_a_reload_keeps_the_inputs_and_so_the_plan(visitor):
    tab = visitor("data")
    go_to(tab, "Simulate")
    enter(tab, "Trials", "40")
    tab.get_by_text("Plan a trial").click()
    enter(tab, "Available (%)", "70")
    enter(tab, "Effect fades by (%)", "50")
    tab.reload()
    expected = si.plan(target="overall", availability=0.7, fade=0.5)
    expect(tab.get_by_text(expected.sentence).first).to_be_visible()
    expect(tab.get_by_label("Available (%)", exact=True)).to_have_value("70")
    tab.get_by_text("Test the method").click()
    expect(tab.get_by_label("Trials", exact=True)).to_have_value("40")
