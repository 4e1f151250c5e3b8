"""The Data page, worked as a visitor works it."""

import html
import json
import re

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from streamlit.testing.v1 import AppTest

import si_core as si
from si_core.report.figures.audit import audit_figures
from si_core.resources import APP_ROOT, START_FILE
from si_core.trial.examples import EXAMPLES
from si_core.ui.data.draft import Step
from tests.settings.test_file import TABLE, VERSION_1
from tests.settings.version_1_cases import INPUTS
from tests.trial.helpers import assert_holds, csv, frame, read
from tests.trial.test_binary_files import workbook

CLEAN = frame()
TEXT = csv(CLEAN.rename(columns={"y": "outcome"}))
EXPLORE = "Find moderators"
CONFIRM = "Look around first, and confirm at the end"
TIMING = "All that are ticked were measured before each decision"


WIDGETS = ("button", "selectbox", "multiselect", "number_input", "checkbox", "radio", "text_input")
BASELINE = "Variables that are asked about"


def shown(label):
    """Without the code spans around names from the file."""
    return re.sub("` (.*?) `", r"\1", label)


class Visitor:
    def __init__(self):
        self.app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=60).run()
        self.go("data")

    def go(self, page):
        self.app.switch_page(f"pages/{page}.py")
        self.run()

    def run(self):
        self.app.run()
        assert not self.app.exception
        assert "fault of its own" not in self.words

    @property
    def words(self):
        return html.unescape(" ".join(element.proto.body for element in self.app.get("html")))

    @property
    def space(self):
        return self.app.session_state["workspace"]

    @property
    def set_sizes(self):
        return [int(caption.split()[0]) for caption in self.widget("The set to").proto.captions]

    @property
    def step(self):
        """The Data page's open one, or None on another page."""
        for header in self.app.header:
            if header.value.startswith("Step ") and " of 5" in header.value:
                return Step(int(header.value.split()[1]))
        return None

    @property
    def ticked(self):
        self.open(Step.CANDIDATES)
        boxes = [box for box in self.app.checkbox if box.key.startswith("data-tick-")]
        return [shown(box.label) for box in boxes if box.value]

    def open(self, step):
        """By its line, or else by going on from the steps before it. False if they are stuck."""
        while self.step != step:
            buttons = {button.key: button for button in self.app.button if not button.disabled}
            button = buttons.get(f"data-open-{step}", buttons.get(f"data-go-on-{self.step}"))
            if button is None:
                return False
            before = self.step
            button.click()
            self.run()
            if self.step == before:
                return False
        return True

    def on_screen(self, label):
        for kind in WIDGETS:
            for widget in self.app.get(kind):
                if shown(widget.label).startswith(label):
                    return widget
        return None

    def widget(self, label):
        """On Data, this looks through the steps for it."""
        if self.on_screen(label) is None and self.step is not None:
            for step in [*list(Step)[1:], Step.FILE]:
                if self.open(step) and self.on_screen(label) is not None:
                    break
        widget = self.on_screen(label)
        assert widget is not None, f"nothing is labelled {label!r}"
        return widget

    def set(self, label, value=True):
        self.widget(label).set_value(value)
        self.run()

    def upload(self, content, name="trial.csv", step=Step.FILE):
        assert self.open(step)
        data = content.encode() if isinstance(content, str) else content
        self.app.file_uploader[0].set_value((name, data, "application/octet-stream"))
        self.run()

    def load(self, text=TEXT, **options):
        self.upload(text, **options)
        self.set("The probability", 0.4)
        self.set("These roles are right")

    def finish(self, button=EXPLORE):
        assert self.open(Step.WAY_ON), self.words
        self.set(button)
        space = self.space
        self.go("data")
        return space


def test_nothing_changes_and_no_result_shows_until_the_choice(visitor):
    demo = visitor.space
    visitor.load()
    assert "320 rows from 32 participants" in visitor.words
    assert "interval" not in visitor.words
    assert visitor.on_screen(EXPLORE) is None
    visitor.go("explore")
    assert visitor.space is demo
    assert "trial.csv is waiting" in visitor.words
    visitor.go("data")
    assert visitor.widget("The probability").value == 0.4
    space = visitor.finish(CONFIRM)
    assert (space.source, space.route, space.project.log) == ("trial.csv", "blind", ())
    assert not space.trial.settings.synthetic
    assert_holds(space.trial, CLEAN)


def test_after_an_error_the_trial_and_its_settings_are_still_there(visitor):
    visitor.load()
    visitor.set(BASELINE, ["heat", "place"])
    space = visitor.finish()
    visitor.upload(CLEAN.to_json(orient="records"), "broken.csv")
    assert "This is a JSON file" in visitor.words
    visitor.set("Go back")
    visitor.upload("{", "settings.json")
    assert "not valid JSON" in visitor.words
    visitor.load(csv(CLEAN.rename(columns={"y": "outcome"}).head(30)), name="small.csv")
    assert "at least 8" in visitor.words
    visitor.set("Go back")
    assert visitor.widget(BASELINE).value == ["heat", "place"]
    assert visitor.space is space
    visitor.go("explore")
    assert "waiting" not in visitor.words


def test_a_new_file_under_an_old_name_starts_afresh(visitor):
    visitor.load()
    first = visitor.finish()
    other = frame(people=33, seed=1)
    visitor.load(csv(other.rename(columns={"y": "outcome"})))
    visitor.set("Go on to the candidates")
    assert visitor.step == Step.CANDIDATES
    second = visitor.finish()
    assert_holds(second.trial, other)
    assert second.trial.data_hash != first.trial.data_hash
    visitor.go("explore")
    assert "33 participants" in visitor.words


def test_two_visitors_never_see_each_others_data(visitor):
    other = Visitor()
    visitor.load(TEXT.replace("heat", "secret"))
    other.run()
    assert "trial.csv" not in other.words
    other.load()
    assert "secret" in visitor.finish().trial.columns
    assert "secret" not in other.words
    assert "secret" not in other.finish().trial.columns


def test_preparation_and_sets_give_the_librarys_trial(visitor):
    table = CLEAN.assign(heat=CLEAN["heat"].mask(CLEAN.index < 4, -99), echo=CLEAN["sent"])
    text = csv(table.rename(columns={"y": "outcome"}))
    visitor.load(text)
    assert "heat holds -99" in visitor.words
    assert "Set aside echo: it gives the treatment away" in visitor.words
    for label, value in [
        ("Declare it missing", True),
        ("Take log", ["steps"]),
        ("c for", 1.0),
        ("Numbers to treat", ["weekend"]),
        ("Choose the level", ["place"]),
        ("Reference for", "work"),
        ("Fill gaps", ["heat"]),
        ("Keep rows where", "time"),
        ("is", "<"),
        ("this value", "9"),
        ("Add the filter", True),
        ("Treatment at the previous", True),
        ("Count treatments", 2),
        ("The outcome's plain name", "mood"),
        (BASELINE, ["log_steps", "place", "age"]),
        ("Variables whose role may differ", ["log_steps", "place"]),
        ("Behavioural", ["log_steps", "place"]),
        ("Which variable is the phase", "weekend"),
        ("Multiply", "age"),
        ("by", "heat"),
        ("Add the product", True),
        ("Terms fixed", ["age"]),
        ("Controls", ["heat"]),
        ("The set to", "phase"),
    ]:
        visitor.set(label, value)
    assert visitor.set_sizes == [4, 10, 13]  # age is fixed in advance, and no candidate
    space = visitor.finish()
    assert space.trial.settings.preparation == si.Preparation(
        missing={"heat": -99},
        log={"steps": 1},
        categories="weekend",
        reference={"place": "work"},
        fill="heat",
        filters="time < 9",
        previous_treatment=True,
        recent_treatments=2,
    )
    assert (space.analysis.moderators, space.analysis.always, space.analysis.controls) == (
        "phase",
        ("age",),
        ("heat",),
    )
    assert space.trial.settings.labels["outcome"] == "mood"
    again = si.read_trial(text.encode(), settings=space.trial.settings)
    assert again.fingerprint == space.trial.fingerprint
    visitor.set("Controls", ["heat", "previous_treatment"])
    assert visitor.on_screen("Choose how to go on") is None  # until its timing is vouched for


def test_a_step_that_fails_can_be_undone(visitor):
    visitor.load()
    visitor.set(BASELINE, ["heat", "steps"])
    visitor.set("Take log", ["heat"])
    assert "does not exist in rows" in visitor.words
    visitor.set("Take log", ["steps"])
    assert visitor.widget(BASELINE).value == ["heat", "log_steps"]
    visitor.set("Outcome", "heat")
    assert visitor.widget(BASELINE).value == ["log_steps"]
    assert "heat is no longer among your choices" in visitor.words


def test_the_questions_that_a_file_cannot_answer(visitor):
    table = CLEAN.assign(
        sent=np.where(CLEAN["sent"], "walk", "none"),
        time=[f"{day + 1:02}/02/2024" for day in CLEAN["time"]],
        y=np.where(CLEAN["y"] > 0, "yes", "no"),
    )
    visitor.upload(workbook(pilot=CLEAN, main=pd.concat([table, table.head(1)])), "trial.xlsx")
    visitor.set("Sheet", "main")
    visitor.set("Probability of treatment", "It was not logged: estimate it")
    visitor.set("These roles are right")
    assert "day first or month first" in visitor.words
    visitor.set("Day first")
    assert "occur twice in rows 2 and 322" in visitor.words
    visitor.set("Leave the repeated rows out")
    assert "'none' and 'walk'" in visitor.words
    visitor.set("Which values mean treated", ["walk"])
    assert visitor.finish().analysis.loss == "doubly_robust"
    visitor.set("The outcome is yes or no", "relative_risk")
    space = visitor.finish(CONFIRM)
    assert space.analysis.loss == "relative_risk"
    np.testing.assert_array_equal(space.trial.treatment, CLEAN["sent"])
    np.testing.assert_array_equal(space.trial.columns["time"].values, CLEAN["time"])


@pytest.mark.parametrize("settings_first", [True, False])
def test_a_settings_file_gives_the_librarys_numbers(visitor, settings_first):
    content = json.loads(VERSION_1.read_bytes())
    content["trial"]["synthetic"] = True
    uploads = [(csv(TABLE), "trial.csv"), (json.dumps(content), "settings.json")]
    for upload in uploads[:: -1 if settings_first else 1]:
        visitor.upload(*upload)
    space, saved = visitor.finish(), si.load_settings(VERSION_1)
    assert space.trial.fingerprint == si.read_trial(TABLE, settings=saved).fingerprint
    assert space.initial == saved.analysis
    visitor.upload(csv(TABLE.drop(columns="age")))
    visitor.upload(*uploads[1])
    assert "no column called 'age'" in visitor.words


def test_an_example_stays_synthetic_and_an_upload_never_is(visitor):
    visitor.set(EXAMPLES["reminders"].title)
    space = visitor.finish(CONFIRM)
    assert (space.source, space.trial.settings.synthetic) == ("reminders", True)
    assert space.analysis == EXAMPLES["reminders"].settings().analysis
    visitor.upload(EXAMPLES["demo"].path.read_bytes())
    assert visitor.set_sizes == [25, 58, 94]
    assert not visitor.finish(CONFIRM).trial.settings.synthetic


def test_the_dashboard_can_start_on_a_file(tmp_path, monkeypatch):
    (tmp_path / "mine.csv").write_text(TEXT, encoding="utf-8")
    monkeypatch.setenv(START_FILE, str(tmp_path / "mine.csv"))
    assert "mine.csv: 320 rows and 9 columns" in Visitor().words


def test_the_figures_show_the_trial_with_names_as_text():
    table = CLEAN.assign(**{"<b>x</b>": CLEAN["steps"].mask(CLEAN.index < 16)}).iloc[3:]
    rows, treated, gaps = (go.Figure(figure) for figure in audit_figures(read(table)))
    assert (rows.data[0].y[:2], rows.data[0].customdata[0]) == ((7, 10), "1")
    assert list(treated.data[0].y) == sorted(table.groupby("id")["sent"].mean())
    assert gaps.data[0].x == pytest.approx([100 * 13 / 317])
    assert gaps.layout.yaxis.ticktext == ("&lt;b&gt;x&lt;/b&gt;",)


def open_export(visitor, name, probability=0.6):
    visitor.upload((INPUTS / name).read_bytes(), name)
    if probability:
        visitor.set("The probability", probability)
        visitor.set("These roles are right")


@pytest.mark.parametrize(
    ("name", "words", "remedy"),
    [
        ("half_swapped_dates.xlsx", "swapped day and month", "Day first"),
        ("enrolment_rows.csv", "recorded once for each participant", "Use it on all their"),
        ("wild_outcome.csv", "y is 1311 in row 118", "Declare it missing"),
        ("wild_date.csv", "when is 1970-01-01 in row 47", "Declare it missing"),
    ],
)
def test_each_finding_has_its_remedy_in_the_pages_words(visitor, name, words, remedy):
    open_export(visitor, name)
    assert words in visitor.words
    assert not re.search("date_order|per_person", visitor.words)
    visitor.set(remedy)
    assert 'class="mrt mrt-caution"' not in visitor.words
    trial = visitor.finish(CONFIRM).trial
    assert trial.n_rows == 600 - (name == "wild_outcome.csv")
    assert np.nanmax(trial.columns["when"].values) == pytest.approx(19)
    assert (trial.columns["age"].values[0], trial.wild) == (58, {})


def test_the_time_of_day_is_guessed_and_offered(visitor):
    open_export(visitor, "date_and_clock.xlsx")
    assert visitor.widget("Time of day").value == "clock"
    visitor.set("Time of day", None)
    visitor.set("These roles are right")
    assert "but clock tells them apart: use it as the time of day." in visitor.words
    visitor.set("Use it as the time of day")
    assert "600 rows from 30 participants" in visitor.words


def test_the_probability_that_the_arm_received_implies_is_offered(visitor):
    open_export(visitor, "arm_received.csv", probability=None)
    assert visitor.widget("These roles are right").disabled
    assert "prob_A looks like the chance of the arm received" in visitor.words
    visitor.set("Use 0.6")
    visitor.set("These roles are right")
    assert set(visitor.finish(CONFIRM).trial.probability) == {0.6}


def test_a_participants_file_is_joined_and_saved_settings_ask_for_it(visitor):
    people = (INPUTS / "people.csv").read_text()
    open_export(visitor, "people_rows.csv")
    visitor.upload(people + "P05,44\n", "twice.csv", step=Step.ROLES)
    assert "'P05' more than once, in rows 6 and 32" in visitor.words
    visitor.upload(people, "people.csv", step=Step.ROLES)
    trial = visitor.finish(CONFIRM).trial
    assert trial.data_hash == si.read_trial(INPUTS / "clean.csv", settings=trial.settings).data_hash
    assert "age" in trial.groups.demographic
    visitor.set("Remove this file")
    assert "age" not in visitor.widget(BASELINE).options

    other = Visitor()
    open_export(other, "people_rows.csv", probability=None)
    other.upload(si.Settings(trial.settings).to_json(), "settings.json")
    assert "made with a participants' file, which gave age: give that file too." in other.words
    other.upload(people, "people.csv", step=Step.ROLES)
    assert other.finish(CONFIRM).trial.fingerprint == trial.fingerprint


def test_the_first_declared_level_is_proposed_as_the_reference(visitor):
    open_export(visitor, "level_order.rds")
    box = visitor.widget("Reference for")
    assert (box.value, box.options) == ("low", ["low", "medium", "high"])
    assert visitor.finish(CONFIRM).trial.columns["stress"].levels[0] == "low"
    for step in [
        ("Keep rows where", "stress"),
        ("is", "!="),
        ("this value", "low"),
        ("Add the f",),
    ]:
        visitor.set(*step)
    assert visitor.finish(CONFIRM).trial.columns["stress"].levels == ("high", "medium")


def test_products_and_the_phase_outlast_a_log_and_a_set_aside_term_is_refused(visitor):
    table = CLEAN.assign(day=CLEAN["time"] // 2, part=CLEAN["time"] // 5, echo=CLEAN["sent"])
    visitor.load(csv(table.rename(columns={"y": "outcome"})))
    visitor.set("Which variable is the phase", "part")
    visitor.set("Custom terms", ["day:weekend"])
    sizes = visitor.set_sizes
    visitor.set("Custom terms", ["day:weekend", "echo:age"])
    assert "echo:age cannot be a term. echo is set aside: it gives the treatment" in visitor.words
    assert visitor.set_sizes == sizes
    visitor.set("Take log", ["day", "part"])
    assert "no column called" not in visitor.words
    groups = visitor.finish(CONFIRM).trial.groups
    assert (groups.custom, groups.phase) == (("log_day:weekend",), "part")
    visitor.set("Take log", [])
    assert visitor.widget("Custom terms").value == ["day:weekend"]
