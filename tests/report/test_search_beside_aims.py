"""A report in which an aim finds a moderator, and the search over many candidates finds none."""

import io

import docx
import pytest

import si_core as si
from si_core.analysis.findings import main_rows
from si_core.inference.intervals import FEW_PARTICIPANTS
from si_core.report.blocks import Plot
from si_core.report.columns import flag
from si_core.report.method_blocks import file_users
from si_core.report.text.log import earlier_looks, log_table
from si_core.report.text.search_and_aims import found_only_by_aims, planned_overall_comes_first
from si_core.report.text.sentences import how_to_read
from si_core.report.text.words import Words
from si_core.report.word.writer import word_file
from tests.report.test_aims import Report
from tests.report.test_manuscript import TIME, only, prose
from tests.support import make_frame, make_trial
from tests.support import read as read_frame

CANDIDATES = [
    "dec.precipitation.chance",
    "dec.temperature",
    TIME,
    "recognized.activity",
    "sugg.select.slot",
    "log_jbsteps30pre.zero",
]


@pytest.fixture(scope="module")
def report(real_file):
    def read(treated):
        return si.read_trial(
            real_file("heartsteps_export.csv"),
            id="user.index",
            time=TIME,
            availability="avail",
            outcome="jbsteps30.zero",
            treatment=["send.active", "send.sedentary"],
            probability={"send.active": 0.3, "send.sedentary": 0.3, "none": 0.4},
            treated=treated,
            preparation=si.Preparation(
                log={"jbsteps30.zero": 0.5, "jbsteps30pre.zero": 0.5},
                missing={"dec.temperature": [-1024], "dec.precipitation.chance": [-1]},
                categories=["sugg.select.slot"],
            ),
            labels={TIME: "time in study", "recognized.activity": "activity"},
        )

    either, controls = read(["send.active", "send.sedentary"]), ["log_jbsteps30pre.zero"]
    project = si.Project(read("send.active"))
    project.estimate(controls=controls, name="Walking")
    project.use(either)
    project.estimate(controls=controls, name="Any")
    project.estimate([TIME], controls=controls, name="Fading")
    project.analyze(CANDIDATES, people_differ=True)
    project.check("seeds", draws=3)  # or the report would run many more
    return Report(project)


def test_the_search_claims_only_what_it_shows_and_says_why_the_aim_differs(report):
    assert (
        "is shown by this search to change the effect. The change with time in study has a clear "
        "direction in the aim “Fading”, though not in this search: the search pays"
    ) in report.text
    assert "That is by the fitted line" in prose(report.manuscript.supplement)
    assert "The search has no finding with a clear direction" in report.text
    assert "The exploratory search for moderators" in report.headings
    assert not [heading for heading in report.headings if "hold up" in heading]


def test_only_an_aim_of_the_same_comparison_is_set_beside_the_search(report):
    walking, *_ = aims = report.numbers.project.aims
    search = report.numbers.searched.result
    assert planned_overall_comes_first(aims, search).startswith(
        "The average effect to report is that of the aim “Any”. This one is at 90% where that is "
        "at 95%"
    )
    assert planned_overall_comes_first([walking], search) == ""
    assert found_only_by_aims([walking], search, Words.of(search)) == ""


def test_the_aims_curve_is_in_the_main_text_and_the_searchs_in_the_supplement(report):
    curve, groups, forest = only(Plot, report.manuscript.main)
    assert (curve.key.partition("-curve")[0], forest.key) == ("aim-3", "forest")
    assert "the 3 candidates with the smallest p-values" in groups.caption
    assert "search-more-curve-1" in [plot.key for plot in only(Plot, report.manuscript.supplement)]


def test_a_selected_level_has_its_plain_estimate_and_its_reference(report):
    rows = main_rows(report.numbers.searched.result)
    (activity,) = [row for row in rows if "UNKNOWN" in row.term]
    cell = report.lines("terms")["activity: UNKNOWN, against “STILL”"]["Plain estimate"]
    assert float(cell.replace("−", "-")) == pytest.approx(activity.refit, abs=0.001)
    assert activity.estimate * activity.refit < 0
    assert "The plain estimate is the ordinary fit" in prose(report.manuscript.main)


def test_an_aim_has_the_same_digits_and_units_everywhere(report):
    estimate = report.lines("aims")["Walking"]["Estimate (95% interval)"].split()[0]
    assert f"by {estimate} (95% interval" in report.text
    assert (
        Words.of(report.numbers.aims[-1].result).stepped(TIME)
        in (report.lines("aims")["Fading"]["What is tested"])
    )


def test_the_supplement_names_each_analysis_and_word_holds_no_json(report):
    word = docx.Document(io.BytesIO(word_file(report.manuscript)))
    text = " ".join(paragraph.text for paragraph in word.paragraphs)
    assert "For “Walking”: Left out 1,655 rows" in text
    assert "mrt-explorer-settings" not in text
    assert "com.google" not in text
    assert report.lines("settings")["Outcome"]["Analyses"] == "All"
    assert file_users(report.numbers)["planned_settings.json"] == ["“Walking”"]
    clear = [lines[0][3] for _, lines in log_table(report.numbers.project).groups]
    assert clear == [*["no moderator was tested"] * 2, "time in study (−)", "none"]


def test_a_lock_and_its_confirmation_give_one_caution():
    project = si.Project(make_trial())
    project.lock(["x1", "flag"])
    project.confirm(["x1"])
    project.estimate(["x1"])
    (caution,) = earlier_looks(project, project.log[-1])
    assert "after a search for moderators" in caution
    assert "after a lock" in caution


def test_with_clusters_splitting_and_the_flags_speak_of_clusters():
    frame = make_frame(people=40, times=20)
    frame["team"] = frame["id"].str[1:].astype(int) // 4
    result = si.analyze(read_frame(frame, cluster="team"), ["x1", "flag"])
    assert "only 30% of clusters" in how_to_read(result)
    assert flag(Words.of(result), FEW_PARTICIPANTS) == "⚠ rests on few clusters"
