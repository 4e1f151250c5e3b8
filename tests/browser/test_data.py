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
from tests.browser.driver import ROOT, go_to, press, settle
from tests.support import NINE
from tests.trial.helpers import csv, frame


def choose(tab, label, option):
    box = tab.get_by_role("combobox", name=label, exact=True)
    box.click()
    box.fill(option)
    tab.get_by_role("option", name=re.compile(f"^(Add: )?{re.escape(option)}$")).click()
    settle(tab)


def type_in(tab, label, text):
    tab.get_by_label(label, exact=True).fill(text)
    tab.keyboard.press("Enter")
    settle(tab)


def upload(tab, file):
    tab.locator("input[type=file]").first.set_input_files(file)
    tab.get_by_label("The probability", exact=True).wait_for()
    settle(tab)


def load(tab, file, probability):
    upload(tab, file)
    type_in(tab, "The probability", probability)
    press(tab, "These roles are right")


def saved_settings(tab):
    """From the last step."""
    with tab.expect_download() as download:
        tab.get_by_role("button", name="Download these settings").click()
    return download.value.path()


def find_moderators(tab):
    """From the candidates. Returns the settings that the page saves."""
    press(tab, "All that are ticked were measured before")
    saved = saved_settings(tab)
    press(tab, "Find moderators")
    expect(tab.locator(".mrt-answer").first).to_be_attached()
    settle(tab)
    return saved


def assert_fits_the_screen(tab):
    page = tab.locator(".st-key-data-page").bounding_box()
    assert page["y"] + page["height"] <= tab.viewport_size["height"] == 720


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
    tab.get_by_text("All else").click()
    expect(tab.get_by_text("Set aside steps: it is the outcome again")).to_be_visible()
    press(tab, "Go on to the candidates")
    for name in ("temperature", "rain_chance"):
        tab.locator(".stCheckbox").get_by_text(name).click()
        settle(tab)
    expect(tab.get_by_text("13 terms. Such as")).to_be_visible()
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
def test_the_raw_export_takes_eleven_actions_and_one_screen_for_each_step(visitor, real_file):
    path = real_file("heartsteps_export.csv")
    tab = visitor()
    tab.wait_for_selector("h1")
    go_to(tab, "Data")
    upload(tab, path)
    actions = [
        (choose, "Time (optional)", "decision.index.nogap"),
        (type_in, "The outcome's plain name", "steps"),
        (type_in, "The treatment's plain name", "a suggestion"),
        (type_in, "The probability", "0.6"),
        (press, "These roles are right"),
        (press, "Use their logs"),
        (press, "Declare them missing"),
        (press, "Treat sugg.select.slot as a category"),
        (press, "Go on to the candidates"),
        (press, "All that are ticked were measured before"),
        (press, "Find moderators"),
    ]
    for act, *arguments in actions:
        assert_fits_the_screen(tab)
        act(tab, *arguments)

    by_hand = si.read_trial(
        path,
        id="user.index",
        time="decision.index.nogap",
        outcome="jbsteps30.zero",
        treatment="send",
        availability="avail",
        probability=0.6,
        preparation=si.Preparation(
            log=dict.fromkeys(["jbsteps30.zero", "jbsteps30pre.zero", "jbsteps60pre.zero"], 0.5),
            missing={
                "dec.temperature": [-1024],
                "dec.snow": [-1],
                "dec.precipitation.chance": [-1],
                "dec.windspeed": [-9999, -1],
            },
            categories=["sugg.select.slot"],
        ),
    )
    overall = si.analyze(by_hand, "baseline", people_differ=True).overall
    answer = tab.locator(".mrt-answer").first
    expect(answer).to_contain_text(re.compile("a suggestion .*steps"))
    assert "jbsteps30.zero" not in answer.inner_text()
    first_number = re.search(r" by (0\.\d+)", answer.inner_text())[1]
    assert first_number == f"{overall.estimate:.{len(first_number) - 2}f}"

    go_to(tab, "Data")
    for step in ("Change or add a file", "Change the candidates", "Review, or", "Change the roles"):
        press(tab, step)
        assert_fits_the_screen(tab)
    press(tab, "Tell the arms apart")
    expect(tab.get_by_text("This trial has 3 arms")).to_be_visible()
    assert_fits_the_screen(tab)


@pytest.mark.journey
def test_the_raw_export_leads_to_a_sound_analysis(visitor, real_file):
    path = real_file("heartsteps_export.csv")
    tab = visitor("data")
    upload(tab, path)
    choose(tab, "Time (optional)", "decision.index.nogap")
    type_in(tab, "The outcome's plain name", "steps")
    type_in(tab, "The probability", "0.6")
    press(tab, "These roles are right")
    expect(tab.get_by_text("-1024 in dec.temperature")).to_be_visible()
    press(tab, "Declare them missing")
    press(tab, "Use their logs")
    giveaways = tab.get_by_text("is.randomized, response, send.active and send.sedentary")
    expect(giveaways).to_be_hidden()
    tab.get_by_text("All else").click()
    expect(giveaways).to_contain_text("each gives the treatment away")
    expect(tab.locator(".js-plotly-plot")).to_have_count(3)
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
    press(tab, "Go on to the candidates")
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
        expect(tab.get_by_text(f"from {people} participants can be analysed")).to_be_visible()
        press(tab, "Go on to the candidates")
        assert (hostile in tab.locator("body").inner_text()) == (people == 31)
        press(tab, "All that are ticked were measured before")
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
    tab.get_by_role("button", name="Change the roles").click()
    name = tab.get_by_label("The outcome's plain name", exact=True)
    name.fill("the dose")
    name.press("Enter")
    tab.wait_for_timeout(1000)
    assert held
    for route in held:
        route.continue_()
    tab.unroute(late)
    expect(tab.get_by_role("combobox", name="Participant", exact=True)).to_have_value(
        "person", timeout=15_000
    )
    press(tab, "These roles are right")
    press(tab, "All that are ticked were measured before")
    press(tab, "Find moderators")
    expect(tab.get_by_text("Not selected: 6 of 8 candidates")).to_be_visible()
