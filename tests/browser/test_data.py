"""From a real export to a result, in a browser."""

import json
import re
import subprocess
import sys
from dataclasses import replace

import pytest
from playwright.sync_api import expect

import si_core as si
from si_core.analysis.findings import main_rows
from si_core.report.text.words import Words
from tests.browser.driver import ROOT, press, settle
from tests.support import NINE
from tests.trial.helpers import csv, frame


def choose(tab, label, option):
    box = tab.get_by_role("combobox", name=label, exact=True)
    box.click()
    box.fill(option)
    tab.get_by_role("option", name=re.compile(f"^(Add: )?{re.escape(option)}$")).click()
    settle(tab)


def load(tab, file, probability):
    tab.locator("input[type=file]").first.set_input_files(file)
    tab.get_by_label("The probability", exact=True).wait_for()
    settle(tab)
    tab.get_by_label("The probability", exact=True).fill(probability)
    tab.keyboard.press("Enter")
    press(tab, "These roles are right")


def find_moderators(tab):
    """Returns the settings that the page saves."""
    tab.get_by_text("All of these were measured before each decision").click()
    settle(tab)
    with tab.expect_download() as download:
        tab.get_by_role("button", name="Download these settings").click()
    press(tab, "Find moderators")
    expect(tab.locator(".mrt-findings")).to_be_attached()
    settle(tab)
    return download.value.path()


def forest_estimates(tab):
    """The selective estimates as the figure holds them, in original units."""
    tab.get_by_text("Original units").click()
    settle(tab)
    plot = tab.locator(".js-plotly-plot").first
    expect(plot.locator(".scatterlayer .point").first).to_be_visible()
    return plot.evaluate("plot => Array.from(plot._fullData.find(t => t.name == 'Selective').x)")


def as_drawn(result):
    """The selective estimates, each over the step that the figure gives its term."""
    words = Words.of(result)
    return sorted(row.estimate * words.step(row.term)[0] for row in main_rows(result))


@pytest.mark.journey
def test_heartsteps_gives_the_same_numbers_in_the_page_the_library_and_the_command(
    visitor, real_file
):
    path, tab = real_file("heartsteps.csv"), visitor("data")
    load(tab, path, "0.6")
    expect(tab.get_by_text("6,119 rows from 37 participants")).to_be_visible()
    expect(tab.get_by_text("Set aside steps: it is the outcome again")).to_be_visible()
    for name in ("temperature", "rain_chance"):
        tab.get_by_role("button", name=f"Remove {name}").first.click()
        settle(tab)
    expect(tab.get_by_text("13 terms: the moderators above")).to_be_visible()
    saved = find_moderators(tab)

    roles = {"id": "participant", "outcome": "log_steps", "treatment": "sent", "probability": 0.6}
    roles |= {"time": "decision", "availability": "available"}
    result = si.analyze(si.read_trial(path, **roles), NINE, people_differ=True)
    selective = result.table[result.table["method"] == "selective"].set_index("term")
    assert 0.115 <= result.overall.estimate <= 0.129
    assert selective.loc["day", "upper"] < 0
    expect(tab.locator(".mrt-answer").first).to_contain_text(f"{result.overall.estimate:.2f}")
    expect(tab.locator(".mrt-findings")).to_contain_text(re.compile("day.* lowers"))
    assert sorted(forest_estimates(tab)) == pytest.approx(as_drawn(result))

    stated = [*(f"--{role}={name}" for role, name in roles.items()), "--moderators", ",".join(NINE)]
    for flags in ([*stated, "--people-differ"], ["--settings", saved]):
        command = [sys.executable, "-m", "si_core", "analyze", path, "--format", "json", *flags]
        printed = json.loads(
            subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
        )
        assert printed["overall"]["estimate"] == pytest.approx(result.overall.estimate)
        for limit in ("lower", "upper"):
            limits = {(row["method"], row["term"]): row[limit] for row in printed["table"]}
            assert limits == pytest.approx(
                result.table.set_index(["method", "term"])[limit].to_dict()
            )


@pytest.mark.journey
def test_the_raw_export_leads_to_a_sound_analysis(visitor, real_file):
    path, tab = real_file("heartsteps_export.csv"), visitor("data")
    load(tab, path, "0.6")
    choose(tab, "Time (optional)", "decision.index.nogap")
    expect(tab.get_by_text("-1024 in dec.temperature")).to_be_visible()
    press(tab, "Declare them missing")
    expect(tab.get_by_text("In dec.temperature, '-1024' means missing")).to_be_visible()
    press(tab, "Use log(outcome + 0.5)")
    press(tab, "Use log(x + 0.5) for these")
    giveaways = "Set aside is.randomized, response, send.active and send.sedentary"
    expect(tab.get_by_text(f"{giveaways}: each gives the treatment away")).to_be_visible()
    tab.get_by_text("Prepare the data").click()
    tab.get_by_role("tab", name="History").click()
    tab.get_by_text("Time in study", exact=True).click()
    settle(tab)
    # The study was six weeks of five decision points a day; some phones ran on past its end.
    tab.get_by_role("tab", name="Row filters").click()
    choose(tab, "Keep rows where", "time_in_study")
    choose(tab, "is", "<")
    choose(tab, "this value", "210")
    press(tab, "Add the filter")
    expect(tab.get_by_text("6,119 rows from 37 participants")).to_be_visible()
    settings = si.load_settings(find_moderators(tab))

    expect(tab.locator(".mrt-findings")).to_contain_text(re.compile("time in study.* lowers"))
    trial = si.read_trial(path, settings=settings)
    assert (trial.outcome_name, trial.suspected_codes) == ("log(jbsteps30.zero + 0.5)", {})
    result = si.analyze(trial, **settings.analysis)
    assert not [
        term for term in result.terms if re.match(r"send|is\.rand|resp|jbsteps.0(\.|$)", term)
    ]
    selective = result.table[result.table["method"] == "selective"].set_index("term")
    assert selective.loc["time_in_study", "upper"] < 0
    draws = si.stability(trial, "baseline", draws=100).table
    falls = draws.query("method == 'selective' and term == 'time_in_study' and upper < 0")
    assert len(falls) > 75  # so the finding is not this seed's alone
    assert sorted(forest_estimates(tab)) == pytest.approx(as_drawn(result))

    # Nor is it the filter's: it is there on every row, with time as the one planned moderator.
    unfiltered = replace(settings.trial.preparation, filters=())
    whole = si.read_trial(path, settings=settings, preparation=unfiltered)
    planned = si.analyze(whole, [], always=["time_in_study"], controls=whole.groups.baseline)
    assert planned.table.set_index("method").loc["selective", "upper"] < 0


@pytest.mark.journey
def test_two_visitors_with_one_file_name_keep_their_own_data_as_text(visitor):
    hostile = "![x](/x.png) <img src=/x.png> **mine**"
    tabs = {people: visitor("data") for people in (31, 34)}
    for people, tab in tabs.items():
        names = {"y": "outcome", "heat": hostile if people == 31 else "heat"}
        data = csv(frame(people=people).rename(columns=names)).encode()
        load(tab, {"name": "trial.csv", "mimeType": "text/csv", "buffer": data}, "0.4")
    for people, tab in tabs.items():
        tab.get_by_text("All of these were measured before each decision").click()
        expect(tab.get_by_text(f"from {people} participants can be analysed")).to_be_visible()
        assert (hostile in tab.locator("body").inner_text()) == (people == 31)
        expect(tab.locator('img[src*="x.png"]')).to_have_count(0)
        press(tab, "Test what I planned")
    for people, tab in tabs.items():  # only now that both have made theirs the loaded trial
        tab.reload()
        expect(tab.get_by_text(f"trial.csv: {people} participants")).to_be_visible()


@pytest.mark.journey
def test_choices_survive_a_rerun_that_arrives_before_their_widgets_have_loaded(visitor):
    tab, held = visitor("data"), []
    tab.locator("input[type=file]").first.wait_for(state="attached")
    late = re.compile(r"/static/js/(Selectbox|Multiselect)")
    tab.route(late, lambda route: held.append(route))
    tab.get_by_role("button", name="Reminders to take a dose").click()
    timing = tab.get_by_text("All of these were measured before each decision")
    timing.click()
    run = tab.get_by_role("button", name="Find moderators")
    expect(run).to_be_enabled()
    assert held
    for route in held:
        route.continue_()
    tab.unroute(late)
    expect(tab.get_by_role("combobox", name="Participant", exact=True)).to_have_value(
        "person", timeout=15_000
    )
    press(tab, "Find moderators")
    expect(tab.get_by_text("Not selected: 6 of 8 candidates")).to_be_visible()
