import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import si_core as si
from si_core.report.text import numbers
from si_core.report.text.headline import overall_finding
from si_core.report.text.sentences import findings
from si_core.report.text.words import Words
from tests.support import MODERATORS, make_frame, make_trial, read

FRAME = make_frame(people=60)


def said(result):
    words = Words.of(result)
    return [one.text for one in (overall_finding(result, words), *findings(result, words))]


def figures_in(sentence):
    size, low, high = re.search(r"([\d.]+) \D*\(([\d.]+) to ([\d.]+)\)", sentence).groups()
    return [float(size), float(low), float(high)], 0.51 * 10.0 ** -len(size.partition(".")[2])


def selective(result, term):
    row = result.table.set_index(["method", "term"]).loc["selective", term]
    return row[["estimate", "lower", "upper"]].to_numpy(float)


@pytest.mark.parametrize(
    ("name", "factor", "words", "step"),
    [
        ("x1", 1, "Each further unit of x1 raises the effect on y by", 1),
        ("day", -20, "Each further 10 days lowers the effect on y by", 10),
        ("x1", 3000, "Each further 1,000 units of x1 raises", 1000),
        ("x1", 0.03, "Each further 0.01 units of x1 raises", 0.01),
    ],
)
def test_a_slope_is_given_in_a_step_that_suits_its_variable(name, factor, words, step):
    result = si.analyze(
        read(FRAME.drop(columns="x1").assign(**{name: factor * FRAME["x1"]})), [name]
    )
    sentence = said(result)[1]
    assert sentence.startswith(words)
    found, rounding = figures_in(sentence)
    estimate, *limits = abs(step * selective(result, name))
    assert found == pytest.approx([estimate, *sorted(limits)], abs=rounding)


def test_a_two_valued_variable_is_given_for_the_whole_gap():
    result = si.analyze(read(FRAME.assign(flag=10 + 5 * FRAME["flag"])), ["flag"])
    sentence = said(result)[1]
    assert re.match(r"With flag at 15, against 10, the effect on y is [\d.]+ lower", sentence)
    found, rounding = figures_in(sentence)
    assert found[0] == pytest.approx(-5 * selective(result, "flag")[0], abs=rounding)


def test_unclear_and_absent_findings_never_say_no_effect():
    result = si.analyze(read(FRAME), ["x3"], always=["x3"], level=0.999)
    assert said(result)[1] == "Fixed in advance, direction unclear: x3."
    nothing = said(si.analyze(read(FRAME), MODERATORS, lam=100))[1]
    assert nothing.startswith("No moderator was selected from 7 candidates")
    assert "no effect" not in nothing


@pytest.mark.parametrize(("errors", "flagged"), [(-3, True), (0.5, True), (1.5, False)])
def test_a_finding_is_flagged_where_its_refit_does_not_support_it(errors, flagged):
    result = si.analyze(read(FRAME), ["x1"], methods=["selective"])
    result = replace(result, rows=tuple(row._replace(refit=errors * row.se) for row in result.rows))
    (finding,) = findings(result, Words.of(result))
    assert ("added randomness" in finding.warning) == flagged


def test_only_a_ratio_or_a_plain_log_gets_a_percentage():
    frame = FRAME.assign(y=np.exp(FRAME["y"]))

    def logged(offset):
        return said(si.analyze(read(frame, preparation=si.Preparation(log={"y": offset})), ["x1"]))[
            1
        ]

    assert re.search(r"effect on log\(y\) by .*, a rise of \d+%", logged(0))
    assert "the effect on log(y + 0.5) by" in logged(0.5)
    assert "rise of" not in logged(0.5)

    ratio = si.analyze(
        make_trial(binary=True, people=80, times=80, slope=0.3), ["x1"], loss="relative_risk"
    )
    assert "multiplies the ratio for y by" in said(ratio)[1]
    found, rounding = figures_in(said(ratio)[1])
    assert found == pytest.approx(np.exp(selective(ratio, "x1")), abs=rounding)


@given(st.floats(-1e5, 1e5), st.floats(1e-7, 1e5), st.booleans())
def test_rounding_never_hides_which_side_of_no_effect_a_limit_is_on(lower, width, ratio):
    if ratio:
        lower, width = lower / 1e4, width / 1e4
    if abs(lower) > 1e-8:
        shown = numbers.interval(lower + width / 2, lower, lower + width, ratio)[1]
        assert np.sign(float(shown.replace("−", "-").replace(",", "")) - ratio) == np.sign(lower)


def test_a_level_names_what_it_is_compared_with():
    frame = FRAME.assign(y=FRAME["y"] + FRAME["a"] * (FRAME["place"] == "park"))
    alone, both = (
        said(si.analyze(read(frame), own, lam=0.01))[1] for own in (["place=park"], ["place"])
    )
    assert alone.startswith("Where place is “park”, against “home” and “work”, the effect on y is")
    assert both.startswith("Where place is “park”, against “home”, the effect on y is")


def test_a_term_fixed_in_advance_is_marked_and_is_no_candidate():
    result = si.analyze(read(FRAME), ["x2", "x3"], always=["x1"], lam=100)
    _, fixed, nothing = said(result)
    assert fixed.endswith("This term was fixed in advance.")
    assert "from 2 candidates" in nothing
    assert result.table["fixed_in_advance"].all()


def test_a_yes_no_outcome_as_a_difference_reads_in_percentage_points():
    result = si.analyze(make_trial(binary=True, people=80, times=80, slope=0.3), ["x1"])
    overall, slope = said(result)
    assert re.search(r"raises the chance of y by [\d.]+ percentage points", overall)
    found, rounding = figures_in(slope)
    assert found == pytest.approx(100 * selective(result, "x1"), abs=rounding)
