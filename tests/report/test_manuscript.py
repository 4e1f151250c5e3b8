"""Whole reports, read as a referee would: what must hold of every one, and of HeartSteps'."""

import io
import re
from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import pairwise
from pathlib import Path

import docx
import matplotlib
import pytest
from docx.oxml.ns import qn
from matplotlib.backends.backend_agg import FigureCanvasAgg

import si_core as si
from si_core.project.report_numbers import gather
from si_core.report.blocks import Paragraph, Plot, TableBlock
from si_core.report.figures.painting import paint
from si_core.report.sections import manuscript_of
from si_core.report.text.references import WORKS
from si_core.report.word.styles import TABLE_POINTS
from si_core.report.word.widths import CELL_PADDING
from si_core.report.word.writer import word_file
from tests.designs import helpers as designs
from tests.support import make_frame, make_trial, read

ADVICE = re.compile(
    r"(?:^|[.:,] |\bso )(?:check|choose|consider|declare|find out|give|look for|try|treat|use) "
    r"|\byour?\b|ones to report|normal result"
    r"|\bthe log\b(?! scale| ratio)|\bclick|\bbutton|\w=[\"\[T]",
    re.IGNORECASE,
)
NUMBER = re.compile(r"\d[\d,]*(?:\.(\d+))?")
TIME = "decision.index.nogap"


def heartsteps(path):
    steps = si.Preparation(
        log={"jbsteps30.zero": 0.5, "jbsteps30pre.zero": 0.5},
        missing={"dec.temperature": [-1024]},
        categories=["sugg.select.slot"],
        filters=[f"{TIME} < 210"],
    )
    labels = {
        "jbsteps30.zero": "steps",
        "jbsteps30pre.zero": "prior steps",
        "send": "a suggestion",
        "send.active": "a walking suggestion",
        "send.sedentary": "a prompt to stand",
        TIME: "time in study",
        "sugg.select.slot": "time slot",
        "dec.temperature": "temperature",
    }
    units = {TIME: "decision point", "dec.temperature": "degree"}
    roles = {"id": "user.index", "time": TIME, "availability": "avail", "outcome": "jbsteps30.zero"}
    shared = {**roles, "preparation": steps, "labels": labels, "units": units}
    arms = {"send.active": 0.3, "send.sedentary": 0.3, "none": 0.4}
    by_arm = {"treatment": ["send.active", "send.sedentary"], "probability": arms, **shared}
    controls = ["log_jbsteps30pre.zero"]

    either = si.read_trial(path, treatment="send", probability=0.6, **shared)
    project = si.Project(either)
    project.estimate(controls=controls, name="Any suggestion")
    for name, arm in [("Walking", "send.active"), ("Standing", "send.sedentary")]:
        project.use(si.read_trial(path, treated=arm, **by_arm))
        project.estimate(controls=controls, name=name)
    project.use(either)
    project.estimate([TIME], controls=controls, name="Fade with time")
    project.protocol(holm=True)
    project.analyze([TIME, "sugg.select.slot", "dec.temperature", *controls])
    return project


def searched(project, moderators, **options):
    project.analyze(moderators, **options)
    project.check("seeds", draws=3)  # or the report would run many more
    return project


def ratio():
    project = si.Project(make_trial(binary=True, people=60))
    project.estimate(["flag"], controls=["x1"], scale="ratio")
    return searched(project, ["x1", "flag"], loss="relative_risk")


def three_arms():
    project = si.Project(designs.read(designs.frame(missing=0.05)))
    project.estimate().later(points=1)
    return searched(project, ["x", "t"])


def confirmed():
    project = si.Project(make_trial())
    project.lock(["x1", "flag", "trait"])
    project.confirm(["x1", "trait"])
    project.estimate(["trait"])
    return project


def clusters_and_weights():
    frame = make_frame(people=40, times=20)
    frame["team"] = frame["id"].str[1:].astype(int) // 4
    frame["y"] = frame["y"].mask((frame["a"] == 1) & (frame["x2"] > 0.7))
    steps = si.Preparation(weight_missing=["x2"])
    project = si.Project(read(frame, cluster="team", preparation=steps))
    project.estimate(controls=["x2", "trait"], name="Primary")
    project.use(read(frame, cluster="team"))
    project.estimate(sensitivity_of="Primary")
    return searched(project, "baseline")


MADE_UP = {case.__name__: case for case in (ratio, three_arms, confirmed, clusters_and_weights)}


class Report:
    def __init__(self, project):
        self.manuscript = manuscript_of(gather(project))
        self.word = docx.Document(io.BytesIO(word_file(self.manuscript)))
        blocks = [block for block, _ in self.manuscript.labelled]
        self.tables = {block.key or block.caption: block for block in only(TableBlock, blocks)}
        self.main = prose(self.manuscript.main)
        self.everything = prose(blocks)

    def lines(self, key):
        return [line for _, lines in self.tables[key].content.groups for line in lines]


def only(kind, blocks):
    return [block for block in blocks if isinstance(block, kind)]


def prose(blocks):
    paragraphs = [one for one in only(Paragraph, blocks) if one.kind not in ("code", "reference")]
    texts = [f"{paragraph.text} {paragraph.warning}" for paragraph in paragraphs]
    texts += [f"{table.caption} {table.note}" for table in only(TableBlock, blocks)]
    texts += [plot.caption for plot in only(Plot, blocks)]
    return " ".join(texts)


@pytest.fixture(scope="module")
def real(real_file):
    return Report(heartsteps(real_file("heartsteps_export.csv")))


@pytest.fixture(scope="module", params=["heartsteps", *MADE_UP])
def report(request):
    if request.param == "heartsteps":
        return request.getfixturevalue("real")
    return Report(MADE_UP[request.param]())


def test_heartsteps_gives_four_aims_the_moderators_and_three_figures(real):
    assert real.manuscript.title.startswith(
        "The effects of a walking suggestion and a prompt to stand on steps:"
    )
    assert [(line[0], line[3], line[4]) for line in real.lines("aims")] == [
        ("Any suggestion", "0.120 (−0.015 to 0.255)", "12.7 (−1.5 to 29.0)"),
        ("Walking", "0.195 (0.024 to 0.367)", "21.6 (2.4 to 44.3)"),
        ("Standing", "0.021 (−0.159 to 0.201)", "2.1 (−14.7 to 22.3)"),
        ("Fade with time", "−0.039 (−0.064 to −0.015)", "−3.9 (−6.2 to −1.5)"),
    ]
    drawings = [plot.drawing for plot in only(Plot, real.manuscript.main)]
    kinds = [type(drawing).__name__ for drawing in drawings]
    assert kinds == ["CurveDrawing", "GroupsDrawing", "ForestDrawing"]
    assert "after Holm's adjustment in 1 of the 4 aims: “Fade with time”." in real.main
    assert "The effect comes early and fades" in real.main
    assert "a change of 12.7% (−1.5% to 29.0%) in the geometric mean of steps + 0.5" in real.main
    assert "among time in study, time slot, temperature and log(prior steps + 0.5)." in real.main
    assert drawings[0].along == "Time in study (decision points)"
    assert "Unlike those above, the intervals in this section are at 90%." in real.main
    assert "the randomized rows also include 1 where the arm is missing" in real.main


def test_the_main_text_uses_labels_and_not_the_files_codes(real):
    cells = [cell for line in real.lines("flow") for cell in line]
    assert not re.search(r"send\.|jbsteps|nogap|dec\.|sugg\.", " ".join([real.main, *cells]))
    assert "33.3% for a walking suggestion (stated" in real.main
    assert "for no treatment (stated" in real.main
    assert "kept where time in study < 210" in real.main


def test_a_slope_has_one_unit_in_text_tables_and_figures(real):
    labels = [line[0] for key in real.tables for line in real.lines(key) if ", per " in line[0]]
    labels += [row.label for row in only(Plot, real.manuscript.main)[-1].drawing.rows]
    of_time = [label.lower() for label in labels if label.lower().startswith("time in study")]
    assert of_time == ["time in study, per 10 decision points"] * 5
    steps = re.findall("Each further (.*?) lowers", real.main)
    assert steps == ["10 decision points of time in study"] * 2


def test_what_several_analyses_share_is_said_once(real):
    for words in (
        "We analysed the natural logarithm",
        "were randomized among",
        "For comparison, we also report",
        "Set aside connect",
        "stand apart from the other values",
    ):
        assert real.everything.count(words) == 1, words
    assert "repeated with 200 seeds" in real.main


def test_each_overall_effect_is_stated_once(report):
    stated = re.findall(
        r"[cC]ompared with [^,]*, (.*?) (?:raises|lowers|changes|multi)", report.main
    )
    sensitivity_analyses = report.main.count("is a sensitivity analysis of this aim")
    assert stated
    assert len(stated) == len(set(stated)) + sensitivity_analyses


def test_there_is_no_advice_and_no_word_of_the_software(report):
    assert ADVICE.search("It may be biased, so check the probability.")
    text = report.everything.partition("Put the data file")[0] + prose(report.tables.values())
    assert [text[found.start() - 60 : found.end() + 30] for found in ADVICE.finditer(text)] == []


def test_every_citation_is_in_the_references_and_no_other_work(report):
    entries = [
        one.text for one in only(Paragraph, report.manuscript.main) if one.kind == "reference"
    ]
    listed = {(entry.split()[0], re.search(r"\((\d{4})\)", entry)[1]) for entry in entries}
    cited = re.findall(r"(\w+)(?: et al\.| and [A-Z]\w+)? \(((?:19|20)\d\d)\)", report.everything)
    assert listed
    assert set(cited) == listed
    assert set(entries) <= {work.entry for work in WORKS}


def test_decimals_are_alike_down_a_column(report):
    for key, table in report.tables.items():
        for column in table.content.right:
            cells = [str(line[column]) for line in report.lines(key)]
            decimals = {len(digits) for cell in cells for digits in NUMBER.findall(cell)}
            assert len(decimals) <= 1, (key, cells)


def test_a_negative_number_has_a_minus_sign(report):
    cells = [str(cell) for key in report.tables for line in report.lines(key) for cell in line]
    assert not re.search(r"(?<!\w)-\d", " ".join([report.main, *cells]))


def test_the_text_points_to_every_table_and_figure_in_it(report):
    manuscript = report.manuscript
    labels = {label for _, label in manuscript.labelled if label and not label.series}
    paragraphs = only(Paragraph, manuscript.main)
    assert labels <= {label for one in paragraphs for label in manuscript.pointed_to(one)}


def test_word_has_its_title_its_date_and_a_numbered_caption_for_everything(report):
    word, manuscript = report.word, report.manuscript
    assert word.paragraphs[0].text == word.core_properties.title == manuscript.title
    assert word.paragraphs[1].text == manuscript.date
    assert datetime.now(UTC) - word.core_properties.created < timedelta(hours=1)

    captions = [one.text for one in word.paragraphs if one.style.name == "Caption"]
    labels = [label for _, label in manuscript.labelled if label]
    assert [caption.partition(". ")[0] for caption in captions] == [str(one) for one in labels]
    assert all(caption.endswith(".") for caption in captions)
    assert len(word.tables) == sum(label.noun == "Table" for label in labels)
    assert len(word.inline_shapes) == sum(label.noun == "Figure" for label in labels)


@cache
def letter_widths():
    """In ems. Helvetica's are Arial's, and Matplotlib ships them, so no font need be installed."""
    metrics = Path(matplotlib.get_data_path(), "fonts", "pdfcorefonts", "Helvetica.afm").read_text()
    letters = re.findall(r"^C (\d+) ; WX (\d+)", metrics, re.MULTILINE)
    return {chr(int(code)): int(width) / 1000 for code, width in letters}


def arial_width(word):
    return sum(letter_widths().get(letter, 0.584) for letter in word)


def test_words_tables_repeat_their_header_and_break_no_word(report):
    for table in report.word.tables:
        header = table.rows[0]
        assert header._tr.trPr.find(qn("w:tblHeader")) is not None
        points = header.cells[0].paragraphs[0].runs[0].font.size
        size = TABLE_POINTS if points is None else points.pt
        rooms = [column.width.pt - 2 * CELL_PADDING for column in table.columns]
        for row in table.rows:
            cells = row._tr.tc_lst
            if len(cells) < len(rooms):  # a group's title, across the table
                continue
            for cell, room in zip(cells, rooms, strict=True):
                text = "".join(part.text or "" for part in cell.iter(qn("w:t")))
                longest = max(text.split(), key=arial_width, default="")
                assert arial_width(longest) * size <= room, longest


def test_no_two_ticks_of_a_figure_run_together(report):
    for plot in only(Plot, report.manuscript.main):
        if plot.drawing is None:
            continue
        figure = paint(plot.drawing, "matplotlib")
        renderer = FigureCanvasAgg(figure).get_renderer()
        axis = figure.axes[0].xaxis
        low, high = axis.get_view_interval()
        ticks = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=True)
        boxes = [label.get_window_extent(renderer) for at, label in ticks if low <= at <= high]
        assert len(boxes) >= 2
        assert min(right.x0 - left.x1 for left, right in pairwise(boxes)) >= 3 * figure.dpi / 72
