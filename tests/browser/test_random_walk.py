"""A long random run of changes, page switches and reloads, entering each page from the menu.

After every step, each control shows what was last set, and the numbers are the library's for those
settings. Set MRT_WALK_SEED for another run.
"""

import os
import random
import re
import time
from dataclasses import replace

import pytest

import si_core as si
from si_core.analysis.explorer import EXPLORING_PENALTIES
from si_core.analysis.lock import candidates_of
from si_core.checks.verdict import verdicts
from si_core.learn import LESSONS
from si_core.notes import counted
from si_core.project.protocol import protocol_rows
from si_core.report.aim_tables import protocol_table
from si_core.report.text.checks import verdict_finding
from si_core.report.text.headline import headline
from si_core.report.text.sentences import draw_sentence, findings
from si_core.report.text.settings_words import settings_line
from si_core.report.text.words import SET_TITLES, Words
from si_core.report.trial_blocks import words_of
from si_core.settings.trial import TERM_GROUPS
from si_core.trial.examples import EXAMPLES
from si_core.ui.labels import OPTIONS
from si_core.ui.navigation import PAGES
from tests.browser.controls import change, controls_on
from tests.browser.driver import go_to, press, settle
from tests.browser.test_results import upload
from tests.support import make_frame

SEED = int(os.environ.get("MRT_WALK_SEED", "0"))
CHANGES_IN_A_VISIT = 3
PATIENCE = 60  # seconds, in which a busy server must come to show the right page
WARD = make_frame(people=40, varying=True)
WARD_FILE = WARD.to_csv(index=False).encode()
DEMO_AIMS = {"The overall effect": [], "Weekends": ["IsWeekend"], "Phases": ["Phases"]}
# These start a fit of many seconds, rule other controls out, or lead to a refusal.
LEFT_ALONE = ("Noise model", "Preset", "Count it as", "Outcome", "Taken as")
TERMS_TO_CONFIRM = "Terms to confirm: add or remove any by hand"
ON_THE_TRIAL = [page for page in PAGES if page not in ("learn", "simulate")]
PRIMARY = "Primary analysis"
HOLM = "Allow for testing several aims (Holm)"


def option_of(name):
    return {title: option for option, title in OPTIONS[name].items()}.__getitem__


def set_named(text):
    return next(name for name, title in SET_TITLES.items() if title in text)


def share(text):
    return float(text.removesuffix("%")) / 100


def without_methods(text):
    """Showing polyhedral intervals too changes no other number."""
    return re.sub(r", methods [a-z, ]+ polyhedral", "", text)


# The label of a control -> the argument that it sets, and how to read its value.
ARGUMENTS = {
    "Candidate moderators": ("moderators", set_named),
    "Added randomness (τ)": ("tau", float),
    "Strictness (λ)": ("lam", float),
    "Confidence level": ("level", share),
    "Seed": ("seed", int),
    "Fold seed": ("fold_seed", int),
    "Scale of the effect": ("loss", option_of("loss")),
    "Penalty": ("penalty", option_of("penalty")),
    "Shape of the randomness": ("randomizer", option_of("randomizer")),
    "Use earlier outcomes": ("history", bool),
    "Allow for people differing": ("people_differ", bool),
}


def arguments_in(shown):
    """What the controls that a page shows amount to, in a call to the library."""
    return {
        argument: read(shown[label])
        for label, (argument, read) in ARGUMENTS.items()
        if label in shown
    }


class Walk:
    def __init__(self, tab):
        self.tab = tab
        self.rng = random.Random(SEED)
        self.page = "explore"
        self.last_set = {}  # (page, control) -> value
        self.trial = si.demo_trial()
        self.analysis = {"moderators": "phase"}  # as Explore's controls were last set
        self.unticked = set()
        self.start_a_project()
        for name, moderators in DEMO_AIMS.items():
            self.project.estimate(moderators, controls=["Value_30min_before_tran"], name=name)

    def start_a_project(self):
        self.project = si.Project(self.trial)  # of the library's own, which holds the aims
        self.holm = False
        self.aims_are_reported = False  # the demo's are, once Planned has been seen
        self.searches = {}  # by their numbers in the log, or None while there is only one
        self.primary = None  # its number, once another than the first has been chosen
        self.locked = None
        self.by_hand = {}  # the terms that were added to Confirm's pick, and those removed

    def upload(self):
        self.enter("data")
        upload(self.tab, WARD, "Find moderators")
        roles = {"id": "id", "outcome": "y", "treatment": "a", "probability": "p", "time": "t"}
        self.trial = si.read_trial(WARD_FILE, **roles)
        self.analysis = {"moderators": "baseline", "people_differ": True}
        self.start_a_project()
        self.page = "explore"
        self.check("upload")

    def visit(self, page):
        self.enter(page)
        is_own_trial = not self.trial.settings.synthetic
        if page == "data" and is_own_trial:
            press(self.tab, "Change the candidates")
            self.wander()
            self.hand_over()
        elif page == "planned":
            if self.project.aims:
                press(self.tab, "Add an aim")
            self.wander()
            self.run_the_aim()
            self.wander(changes=1)
        elif page == "confirm":
            self.wander(changes=2)
            self.lock()
            self.wander(changes=2)
        else:
            self.wander()

    def wander(self, changes=CHANGES_IN_A_VISIT):
        steps = [self.reload, self.unfold, *(self.change_a_control for _ in range(changes))]
        self.rng.shuffle(steps)
        for step in steps:
            step()

    def enter(self, page):
        go_to(self.tab, page.capitalize())
        self.page = page
        self.check(f"enter {page}")

    def change_a_control(self):
        controls = [one for one in controls_on(self.tab).values() if self.may_change(one)]
        if not controls:
            return
        control = self.rng.choice(controls)
        value = change(self.tab, control, self.rng)
        if control.label == TERMS_TO_CONFIRM:  # which follows the pick too: see `check_confirm`
            self.by_hand |= {label: label in value for label in set(value) ^ set(control.value)}
        elif control.label == PRIMARY:  # whose words grow with the log: see `check_report`
            self.primary = value.partition(":")[0]
        else:
            self.last_set[self.page, control.name] = value
        if self.page == "explore":
            self.note_on_explore(control.label, value)
        elif self.page == "data":
            self.note_on_data(control, value)
        elif control.label == HOLM:
            self.holm = value
        self.check(f"set {control.name} to {value!r}")

    def may_change(self, control):
        if self.page == "data":
            return control.usable and control.key.startswith(("data-tick-", "data-set-"))
        return control.usable and control.label not in LEFT_ALONE

    def note_on_explore(self, label, value):
        if label in ARGUMENTS:
            argument, read = ARGUMENTS[label]
            self.analysis[argument] = read(value)
        elif label == "Sharper intervals":
            self.analysis |= {"history": value, "people_differ": value}

    def note_on_data(self, control, value):
        if control.kind == "stRadio":
            self.analysis["moderators"] = set_named(value)
            del self.last_set["data", control.name]  # Explore sets it too: see `check_data`
        elif value:
            self.unticked.remove(control.label)
        else:
            self.unticked.add(control.label)

    def hand_over(self):
        press(self.tab, "All that are ticked")
        press(self.tab, "Find moderators")
        self.page = "explore"
        self.check("go on from Data")

    def run_the_aim(self):
        shown = self.shown()
        trial = self.chosen_trial()
        later = {"outcome_lag": int(shown["Lag"]), "outcome_window": int(shown["Summed over"])}
        preparation = replace(trial.settings.preparation, **later)
        source = EXAMPLES["demo"].path if trial.settings.synthetic else WARD_FILE
        settings = replace(trial.settings, preparation=preparation)
        self.project.use(si.read_trial(source, settings=settings))
        columns = {words_of(trial).column(name): name for name in trial.usable}
        self.project.estimate(
            [columns[title] for title in shown["Moderators"]],
            controls=[columns[title] for title in shown["Controls"]],
            level=share(shown["Confidence level"]),
            name=shown["Name"] or f"Aim {len(self.project.aims) + 1}",
        )
        press(self.tab, "Run the planned analysis")
        self.check("run the aim")

    def lock(self):
        self.locked = si.lock(self.chosen_trial(), **arguments_in(self.shown()))
        self.tab.get_by_role("button", name="Lock", exact=True).click()
        settle(self.tab)
        self.check("lock")

    def unfold(self):
        folded = self.tab.locator("details:not([open]) > summary:visible")
        if folded.count() and self.page != "data":
            folded.nth(self.rng.randrange(folded.count())).click()
            settle(self.tab)
            self.check("unfold")

    def reload(self):
        before = controls_on(self.tab)
        self.tab.reload()
        self.tab.wait_for_selector("h1")
        settle(self.tab)
        self.check("reload", as_before=before)

    def shown(self):
        return {control.label: control.value for control in controls_on(self.tab).values()}

    def check(self, step, as_before=None):
        """A late answer is waited for. What is lost stays lost, so the wait hides nothing."""
        print(self.page, step)  # shown only if the test fails
        deadline = time.monotonic() + PATIENCE
        while True:
            try:
                self.check_controls(as_before or {})
                getattr(self, f"check_{self.page}")(self.shown())
            except (AssertionError, KeyError):
                if time.monotonic() > deadline:
                    raise
                settle(self.tab)
            else:
                return

    def check_controls(self, as_before):
        assert "fault of its own" not in self.words()
        controls = controls_on(self.tab)
        for name, control in controls.items():
            assert control.value == self.last_set.get((self.page, name), control.value), name
        for name in as_before.keys() & controls.keys():  # a reload may close a fold
            assert controls[name].value == as_before[name].value, f"a reload changed {name}"

    def words(self):
        return " ".join(self.tab.get_by_test_id("stMain").text_content().split())

    def expect_words(self, words):
        assert " ".join(words.split()) in self.words()

    def expect_aims(self):
        aims = self.project.aims
        results = [self.project.result(aim.entry.number) for aim in aims]
        rows = protocol_rows(aims, results, self.holm)
        table = protocol_table([(row, Words.of(row.result)) for row in rows]).content
        for _, lines in table.groups:
            for cells in lines:
                self.expect_words("".join(cells))

    def chosen_trial(self):
        groups = self.trial.groups
        ticked = {
            group: [name for name in getattr(groups, group) if name not in self.unticked]
            for group in TERM_GROUPS
        }
        if not self.unticked:
            return self.trial
        settings = replace(self.trial.settings, groups=replace(groups, **ticked))
        return si.read_trial(WARD_FILE, settings=settings)

    def result(self):
        return si.analyze(self.chosen_trial(), **self.analysis)

    def check_data(self, shown):
        chosen = shown.get("The set to search for moderators")
        if chosen is not None:
            assert set_named(chosen) == self.analysis["moderators"]
            self.expect_words(f"{chosen}{Words.of(self.result()).candidates} terms")

    def check_explore(self, shown):
        result = self.result()
        for argument, value in arguments_in(shown).items():
            assert value == result.settings[argument], argument
        words = Words.of(result)
        numbers = re.findall(r"\d+\.\d+", headline(result, words).text)
        answer = self.tab.locator(".mrt-answer").first.text_content()
        assert re.findall(r"\d+\.\d+", answer) == numbers
        if self.tab.get_by_role("tab", name="Moderators", selected=True).count():
            self.expect_words(draw_sentence(result, words))
            selective = result.table[result.table["method"] == "selective"]
            drawn = self.tab.locator(".st-key-forest .js-plotly-plot")
            if len(selective) and shown["Original units"]:
                wanted = [row.estimate * words.step(row.term)[0] for row in selective.itertuples()]
                found = drawn.evaluate(
                    "plot => [...plot._fullData.find(t => t.name == 'Selective').x]"
                )
                assert sorted(found) == pytest.approx(sorted(wanted))
        number = re.search(r"Analysis (\d+) on this data", self.words())
        self.searches.setdefault(None if number is None else number[1], result)

    def check_stability(self, shown):
        result = self.result()
        assert f"({settings_line(result.settings)})" in without_methods(self.words())
        for verdict in verdicts(result, {}):
            self.expect_words(verdict_finding(verdict, Words.of(result)).text)

    def check_planned(self, shown):
        self.expect_words(f"{self.trial.n_participants} participants")
        self.expect_aims()
        self.aims_are_reported = True

    def check_confirm(self, shown):
        self.expect_words(f"{self.trial.n_participants} participants")
        if self.locked is None:
            return
        words = Words.for_candidates(self.locked.trial, candidates_of(self.locked), ratio=False)
        terms = {words.label(name): name for name in self.locked.terms}
        penalties = {penalty.label: name for name, penalty in EXPLORING_PENALTIES.items()}
        picked = self.locked.explore(
            [terms[label] for label in shown["Pick among"]] or None,
            "cv" if shown["Use cross-validation"] else float(shown["Strictness (λ)"]),
            penalties[shown["Penalty"]],
        )
        count = counted(len(picked), "term")
        self.expect_words(f"At strictness {picked.attrs['lam']:g}, the pick has {count}.")
        chosen = {words.label(name): True for name in picked["term"]} | self.by_hand
        assert shown[TERMS_TO_CONFIRM] == sorted(label for label in chosen if chosen[label])

    def check_report(self, shown):
        result = self.searches.get(self.primary, self.searches[None])
        if self.primary is not None:
            assert shown[PRIMARY].startswith(f"{self.primary}:")
        if PRIMARY in shown:
            assert settings_line(result.settings) in without_methods(shown[PRIMARY])
        for finding in findings(result, Words.of(result)):
            self.expect_words(finding.text)
        if self.aims_are_reported:
            self.expect_aims()

    def check_learn(self, shown):
        lesson = LESSONS[int(shown["Lesson"]) - 1]
        control = lesson.control
        value = next(one for one in control.options if str(one) == shown[control.label])
        self.expect_words(lesson.view(value).sentence)

    def check_simulate(self, shown):
        if "Available (%)" not in shown:  # the other forms show no number until they are run
            return
        more = shown["Also show these numbers of participants"]
        plan = si.plan(
            target="overall",
            size=float(shown["The effect at the start, in SDs of the outcome"]),
            decisions=int(shown["Decision points"]),
            probability=float(shown["Chance of treatment"]),
            availability=float(shown["Available (%)"]) / 100,
            fade=float(shown["Effect fades by (%)"]) / 100,
            level=1 - share(shown["Significance level, two-sided"]),
            chance=share(shown["Power"]),
            heterogeneity=float(shown["Differences between people"]),
            participants=[int(count) for count in re.findall(r"\d+", more)],
        )
        self.expect_words(plan.sentence)


@pytest.mark.journey
def test_every_control_keeps_what_was_set_and_the_numbers_follow(visitor):
    tab = visitor()
    tab.wait_for_selector(".mrt-answer")
    settle(tab)
    walk = Walk(tab)
    walk.check("arrive")
    for page in walk.rng.sample(PAGES, len(PAGES)):
        walk.visit(page)
    for page in PAGES:
        walk.enter(page)
    walk.upload()
    for page in walk.rng.sample(ON_THE_TRIAL, len(ON_THE_TRIAL)):
        walk.visit(page)
    for page in PAGES:
        walk.enter(page)
