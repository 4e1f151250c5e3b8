"""The aims in the report: the trial once, every arm in its flow, and then each aim."""

import numpy as np
import pytest

import si_core as si
from si_core.project.protocol import same_comparison
from si_core.project.report_numbers import gather
from si_core.report.blocks import Heading, Paragraph, TableBlock
from si_core.report.exports import tables_of
from si_core.report.sections import manuscript_of
from si_core.report.text.aims import AimVerdict, verdict_of
from tests.designs.helpers import ROLES, frame, read

TABLE = frame(missing=0.05).assign(
    sent=lambda table: (table["arm"] != "none").astype(int),
    minutes=lambda table: np.exp(table["y"]).round(),
    team=lambda table: table["id"] % 10,
    share=lambda table: 1 + table["id"] % 3,
)
FREE = TABLE[TABLE["free"] == 1]
WALKING = read(TABLE)
STANDING = read(TABLE, treated="stand")
EITHER = read(TABLE, treated=["walk", "stand"])


class Report:
    def __init__(self, project):
        self.numbers = gather(project)
        self.manuscript = manuscript_of(self.numbers)
        main = self.manuscript.main
        self.text = " ".join(block.text for block in main if isinstance(block, Paragraph))
        self.headings = [block.text for block in main if isinstance(block, Heading)]

    def lines(self, key):
        """A table's lines, by their first cell."""
        blocks = [block for block, _ in self.manuscript.labelled if isinstance(block, TableBlock)]
        (content,) = [block.content for block in blocks if block.key == key]
        lines = [line for _, group in content.groups for line in group]
        return {line[0]: dict(zip(content.header, line, strict=True)) for line in lines}


@pytest.fixture(scope="module")
def report():
    project = si.Project(WALKING)
    project.estimate(controls=["x"], name="Walking")
    project.estimate(sensitivity_of="Walking", name="Bare")
    project.estimate(["t"], name="Fade")
    project.estimate(["place"])
    project.use(STANDING)
    project.estimate(["place"], name="Standing")
    project.use(read(TABLE, {"log": {"minutes": 0.5}}, outcome="minutes"))
    project.estimate(name="Minutes")
    project.protocol(holm=True)
    return Report(project)


def test_the_flow_has_every_arm_once_and_each_analysis_adds_up(report):
    flow = report.lines("flow")
    assert flow["Randomized"]["Rows"] == f"{len(FREE):,}"
    for line, arm in (("Walk", "walk"), ("Stand", "stand"), ("No treatment", "none")):
        assert flow[line]["Rows"] == f"{(FREE['arm'] == arm).sum():,}"
    standing = report.lines("rows")["Standing"]
    compared = FREE[FREE["arm"] != "walk"]
    assert int(standing["In another arm"]) == len(FREE) - len(compared)
    assert int(standing["With no outcome"]) == compared["y"].isna().sum()
    assert int(standing["Analysed"]) == compared["y"].count()


def test_the_variables_and_outcomes_are_described_over_every_arm(report):
    described = report.numbers.described
    x = described.description.variables.set_index("variable").loc["x"]
    assert x["mean"] == pytest.approx(FREE.dropna()["x"].mean())
    for (_, flow), outcome in zip(
        described.outcomes, (FREE["y"], np.log(FREE["minutes"] + 0.5)), strict=True
    ):
        means = outcome.groupby(FREE["arm"]).mean().to_dict()
        assert {arm.name: arm.mean for arm in flow.arms} == pytest.approx(means)


def test_each_aim_is_there_under_its_own_name_and_arms(report):
    aims = ["Walking", "Fade", "Standing", "Minutes"]
    assert [heading for heading in report.headings if heading in aims] == aims
    assert "stand and walk on y and minutes:" in report.manuscript.title
    table = report.lines("aims")
    assert table["Standing"]["What is tested"] == (
        "Moderation by place; stand against no treatment, on y"
    )
    assert table["Bare (a sensitivity analysis of “Walking”)"]["p (Holm)"] == "–"
    minutes = report.numbers.aims[-1].result.overall
    assert table["Minutes"]["Change, %"].startswith(f"{100 * np.expm1(minutes.estimate):.1f} (")
    assert report.text.count("is a sensitivity analysis") == 1
    assert "sensitivity check" not in report.text


def test_an_overall_effect_is_stated_once_for_each_comparison(report):
    assert report.text.count("compared with no treatment, walk raises y") == 2  # and its check
    assert report.text.count("compared with no treatment, stand lowers y") == 1
    assert "Overall" not in report.lines("aim-3")


def test_the_controls_come_with_their_warning(report):
    controls = [block for block in report.manuscript.supplement if isinstance(block, TableBlock)]
    assert any("not causal" in block.note for block in controls)
    tables = tables_of(report.numbers)
    assert tables["Planned"]["term"][0] == "(overall)"
    assert set(tables["Planned, controls"]["aim"]) == set(tables["Aims"]["aim"])


def test_the_report_owns_up_to_what_was_changed_withdrawn_or_seen_first():
    project = si.Project(WALKING)
    project.estimate(["t"], name="First")
    project.estimate(["place"], name="Dropped")
    project.analyze(["x"], methods=["selective"])
    project.estimate(["x"], name="First")
    project.unmark("Dropped")
    text = Report(project).text
    assert "The model of “First” was changed after its first result had been seen" in text
    assert "“Dropped” was an aim at first, and was withdrawn" in text
    assert "“First” was run after a search for moderators had been seen" in text


def test_a_test_that_holm_undoes_is_not_left_standing():
    plain = si.estimate(WALKING).overall
    two_errors_left = (plain.estimate - 2 * plain.se) * (TABLE["arm"] == "walk")
    project = si.Project(read(TABLE.assign(y=TABLE["y"] - two_errors_left)))
    for name in ("One", "Two"):
        project.estimate(level=0.92, name=name)  # p is about 0.055, and Holm doubles it
    project.protocol(holm=True)
    report = Report(project)
    assert {verdict_of(part.row) for part in report.numbers.aims} == {
        AimVerdict.CLEAR_ONLY_BY_ITSELF
    }
    assert "For “One” and “Two” it is significant only before the adjustment" in report.text
    assert "which is not significant" in report.text


def test_a_search_states_its_overall_effect_only_if_no_aim_has():
    by_flag = si.read_trial(TABLE, **ROLES | {"treatment": "sent"}, probability=0.6)
    assert same_comparison(by_flag, EITHER)
    assert not same_comparison(by_flag, WALKING)
    for searched, count in ((EITHER, 1), (STANDING, 2)):
        project = si.Project(by_flag)
        project.estimate(name="Any")
        project.use(searched)
        project.analyze(["x"], methods=["selective"])
        assert Report(project).text.count("On average, compared with") == count


def test_an_analysis_on_other_rows_or_with_clusters_and_weights_says_so():
    project = si.Project(WALKING)
    project.estimate(name="All")
    project.use(read(TABLE, {"filters": ["t < 20"]}, cluster="team", weight="share"))
    project.estimate(sensitivity_of="All", name="Teams")
    report = Report(project)
    rows = report.lines("rows")
    assert rows["Teams"]["Clusters and weights"] == "10 clusters, by team; weighted by share"
    assert rows["All"]["Clusters and weights"] == "None"
    notes = [block.note for block in report.manuscript.main if isinstance(block, TableBlock)]
    assert "For “Teams”, the rows left out beforehand were 300 where the filter" in " ".join(notes)
