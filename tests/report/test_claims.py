"""Every sentence about the effect agrees with the tables that the library gives."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import si_core as si
from si_core.analysis.answers.questions import ask
from si_core.analysis.findings import findings_of
from si_core.analysis.overview import best_rule, groups_behind, groups_of_all, overview_of
from si_core.report.text import sentences
from si_core.report.text.claims import (
    Direction,
    GroupsClaim,
    Pattern,
    Trend,
    TrendClaim,
    curve_claim,
    headline_claims,
)
from si_core.report.text.curves import curve_finding
from si_core.report.text.effects import groups_finding
from si_core.report.text.headline import claim_sentence, headline
from si_core.report.text.rules import rule_finding, rule_words
from si_core.report.text.words import Words
from si_core.resources import APP_ROOT
from si_core.trial.examples import EXAMPLES
from tests.support import NINE, make_frame, read, read_heartsteps

# An example, its set if not the usual one, and whether its outcome is turned round.
CASES = [
    (name, moderators, negated)
    for name, moderators in (
        *(("demo", moderators) for moderators in ("baseline", "phase", "extended")),
        ("prompts", None),
        ("reminders", None),
    )
    for negated in (False, True)
]
GARBLED = re.compile(
    r"studys|For \w+ \(|day \d+\.\d|more moderator|weaker|stronger|works|help|harm|nan|  |\.\."
    r"|(raises|lowers) [^.]*, and \1 it"
)


@cache
def example(name, negated):
    if not negated:
        return si.demo_trial(name)
    settings = EXAMPLES[name].settings()
    frame = pd.read_csv(APP_ROOT / "data" / f"{name}.csv")
    outcome = settings.trial.roles.outcome
    frame[outcome] = 1 - frame[outcome]  # so that a yes/no outcome stays one
    return si.read_trial(frame, settings=settings)


def analysis(name, moderators, negated, **draw):
    settings = dict(EXAMPLES[name].settings().analysis) | draw
    settings["moderators"] = moderators or settings["moderators"]
    return si.analyze(example(name, negated), **settings)


def side(row):
    return int(row["lower"] > 0) - int(row["upper"] < 0)


def numbers_in(text):
    found = re.findall(r"−?\d+\.\d+", text)
    return [(float(one.replace("−", "-")), 0.51 * 10.0 ** -len(one.split(".")[1])) for one in found]


def assert_quotes(sentence, words, estimates):
    quoted = numbers_in(sentence)
    assert len(quoted) == len(estimates), sentence
    for (number, rounding), estimate in zip(quoted, estimates, strict=True):
        assert number == pytest.approx(words.shown(estimate), abs=rounding), sentence


def table_of_groups(result, name):
    (answer,) = [one for one in groups_of_all(result) if one.variables == [name]]
    return result.effects(**answer.question.keywords)


def assert_trend_is_true(claim, result, words):
    name = claim.line.curve.variable
    line, groups = result.curve(name, together=True), table_of_groups(result, name)
    first, last = line.iloc[0], line.iloc[-1]
    sentence = claim_sentence(claim, words)
    if claim.trend == Trend.TURNS:
        assert side(first) == side(groups.iloc[0]) == claim.direction != 0
        assert side(last) == side(groups.iloc[-1]) == -claim.direction
        assert ("from raising" in sentence) == (claim.direction > 0)
    elif claim.trend in (Trend.FADES, Trend.COMES_EARLY):
        assert side(first) == claim.direction != 0
        assert abs(last["estimate"]) < abs(first["estimate"])
        assert "fades" in sentence
    elif claim.trend == Trend.GROWS:
        assert side(last) == claim.direction != 0
        assert abs(last["estimate"]) > abs(first["estimate"])
    ends = [first] if claim.trend == Trend.COMES_EARLY else [first, last]
    assert_quotes(sentence, words, [end["estimate"] for end in ends])


def assert_groups_are_true(claim, result, words):
    table = table_of_groups(result, claim.first.group.variable).set_index("group")
    first, second = table.loc[claim.first.group.label], table.loc[claim.second.group.label]
    sentence = claim_sentence(claim, words)
    assert side(first) == claim.direction
    if claim.pattern == Pattern.BOTH_WAYS:
        assert (side(first), side(second)) == (1, -1)
    elif claim.pattern == Pattern.LARGER:
        assert 0 < second["estimate"] / first["estimate"] < 1
        assert ("lowers" in sentence) == (claim.direction < 0)
    elif claim.pattern == Pattern.ONE_WAY:
        assert side(second) == 0
    assert_quotes(sentence, words, [first["estimate"], second["estimate"]])


def assert_headline_is_true(result):
    words, tests = Words.of(result), result.variable_tests().set_index("variable")
    claims = headline_claims(overview_of(result))
    assert bool(claims) == tests["matters"].any()
    for claim in claims:
        if isinstance(claim, TrendClaim):
            assert tests.loc[claim.line.curve.variable, "matters"]
            assert_trend_is_true(claim, result, words)
        else:
            assert tests.loc[claim.first.group.variable, "matters"]
            assert_groups_are_true(claim, result, words)
    return claims


def steady_words(result):
    words = Words.of(result)
    said = [headline(result, words).text]
    said += [groups_finding(words, answer).text for answer in groups_of_all(result)]
    for named in overview_of(result).named:
        if named.line:
            said.append(curve_finding(words, named.line, named.groups).text)
    rule = best_rule(result, 0.0, "higher")
    if rule:
        said += [rule_words(words, rule)[0], rule_finding(words, rule).text]
    return said


@pytest.mark.parametrize(("name", "moderators", "negated"), CASES)
def test_the_first_sentences_are_true_and_hold_still(name, moderators, negated):
    result = analysis(name, moderators, negated)
    assert_headline_is_true(result)
    said = steady_words(result)
    assert not GARBLED.search(" ".join(said))
    for draw in ({"seed": 8}, {"seed": 36, "tau": 1.5}, {"lam": 3.0}):
        assert steady_words(analysis(name, moderators, negated, **draw)) == said


@pytest.mark.parametrize(("name", "moderators", "negated"), CASES)
def test_each_draws_findings_agree_with_its_table(name, moderators, negated):
    for seed in range(4 if name == "reminders" else 20):
        result = analysis(name, moderators, negated, seed=seed, methods=["selective"])
        words, table = Words.of(result), result.table.set_index("term")
        said = [finding.text for finding in sentences.findings(result, words) if finding.clear]
        assert len(said) == sum(side(row) != 0 for _, row in table.iterrows())
        assert not GARBLED.search(" ".join(said))
        for text, row in zip(said, findings_of(result), strict=True):
            if words.carries_group_level(row.term):
                assert "each further" not in text
            elif not words.ratio:
                falls = bool(re.search(r"\blower(s|\b)", text))
                assert falls == (side(table.loc[row.term]) < 0), text
                size = abs(table.loc[row.term, "estimate"]) * words.step(row.term)[0]
                number, rounding = numbers_in(text)[-3]
                assert number == pytest.approx(size, abs=rounding), text


def test_a_slope_that_carries_its_groups_level_is_described_by_its_curve():
    result = analysis("demo", "baseline", False)
    said = [finding.text for finding in sentences.findings(result, Words.of(result))]
    (text,) = [text for text in said if text.startswith("“Phase 1 × days enrolled”")]
    curve = result.curve("TimeEnrolled_days", where={"Phases": 1}, together=True)
    assert "fades" not in text
    assert_quotes(text, Words.of(result), curve["estimate"].iloc[[0, -1]])


def over_time(effect, seed=0, people=60):
    frame = make_frame(seed, people, times=60, slope=0)
    frame = frame.assign(day=frame["t"], y=frame["y"] + frame["a"] * (effect(frame["t"]) - 0.3))
    return si.analyze(read(frame.drop(columns="t"), time="day"), ["day", "flag"])


@pytest.mark.parametrize(
    ("effect", "trend", "neutral", "higher_is_better"),
    [
        (lambda t: 1 - t / 30, Trend.TURNS, "from raising y to lowering it", "helping to harming"),
        (lambda t: t / 30 - 1, Trend.TURNS, "from lowering y to raising it", "harming to helping"),
        (lambda t: -0.2 - t / 50, Trend.GROWS, "grows with time", "grows with time"),
        (lambda t: -2 + t / 50, Trend.FADES, "fades with time", "fades with time"),
        (lambda t: 2 * np.exp(-t / 8), Trend.COMES_EARLY, "comes early and fades", "works early"),
        (
            lambda t: -2 * np.exp(-t / 8),
            Trend.COMES_EARLY,
            "it clearly lowers y until",
            "harms early",
        ),
    ],
    ids=["to harm", "to help", "growing harm", "fading harm", "early help", "early harm"],
)
def test_each_course_in_time_gets_its_own_words(effect, trend, neutral, higher_is_better):
    result = over_time(effect)
    (claim,) = [one for one in assert_headline_is_true(result) if isinstance(one, TrendClaim)]
    words = Words.of(result)
    assert claim.trend == trend
    assert neutral in headline(result, words).text
    assert higher_is_better in headline(result, replace(words, wanted="higher")).text


def test_a_line_that_ends_below_zero_is_no_claim_of_harm_without_its_group():
    result = over_time(lambda t: 2 * np.exp(-t / 8), people=200)
    line = ask(result, "curve", along="day", together=True)
    groups = groups_behind(result, line)
    assert line.effects[-1].upper < 0
    assert curve_claim(line, groups).direction_at(line.values[-1]) == Direction.UNCLEAR
    text = curve_finding(Words.of(result), line, groups).text
    assert "lowers" not in text
    assert "no group there bears it out" in text


@pytest.mark.parametrize(
    ("without", "with_flag", "pattern", "said"),
    [
        (0.5, -0.5, Pattern.BOTH_WAYS, "raises y without flag"),
        (0.4, 1.2, Pattern.LARGER, "The effect is larger with flag"),
        (-0.4, -1.2, Pattern.LARGER, "Treatment lowers y more with flag"),
    ],
)
def test_each_pattern_of_groups_gets_its_own_words(without, with_flag, pattern, said):
    frame = make_frame(people=60, slope=0)
    effect = np.where(frame["flag"] == 1, with_flag, without) - 0.3
    result = si.analyze(read(frame.assign(y=frame["y"] + frame["a"] * effect)), ["flag"])
    (claim,) = assert_headline_is_true(result)
    assert isinstance(claim, GroupsClaim)
    assert claim.pattern == pattern
    assert said in headline(result, Words.of(result)).text


@pytest.mark.parametrize("seed", range(12))
def test_the_claims_are_true_of_any_mix_of_effects(seed):
    start, slope, gap = np.random.default_rng(seed).uniform(-1, 1, 3)
    frame = make_frame(seed, people=40, slope=0)
    effect = start + slope * frame["t"] / 20 + gap * (frame["place"] == "park")
    frame = frame.assign(day=frame["t"], y=frame["y"] + frame["a"] * effect).drop(columns="t")
    assert_headline_is_true(si.analyze(read(frame, time="day"), ["day", "place", "x1"]))


def test_where_nothing_matters_a_finding_of_the_draw_is_a_lead():
    trial = read(make_frame(people=40, slope=0))
    results = [
        si.analyze(trial, ["x1", "x2", "x3", "flag"], seed=seed, lam=0.1) for seed in range(30)
    ]
    assert not results[0].variable_tests()["matters"].any()
    assert "none of the 4 variables" in headline(results[0], Words.of(results[0])).text
    assert best_rule(results[0], 0.0, "higher") is None
    with_findings = [result for result in results if findings_of(result)]
    assert with_findings
    for result in with_findings:
        assert "lead" in sentences.draw_sentence(result, Words.of(result))


def test_the_groups_behind_a_curve_within_a_group_lie_on_its_own_rows():
    result = analysis("demo", "phase", False)
    curve = ask(result, "curve", along="TimeEnrolled_days", where={"Phases": 2}, together=True)
    groups = groups_behind(result, curve).groups
    in_phase = result.effects("Phases", together=True).set_index("group").loc["2", "n_rows"]
    assert sum(group.n_rows for group in groups) == in_phase
    assert len(groups) == 3
    assert all(curve.values[0] < group.cells[0].centre < curve.values[-1] for group in groups)


def test_a_difference_between_groups_is_never_given_as_an_effect():
    frame = make_frame(people=80, times=80, slope=0.3, binary=True)
    result = si.estimate(read(frame), ["flag"], scale="ratio")
    answer = ask(result, "effects", by="flag", against=0)
    text = groups_finding(Words.of(result), answer).text
    assert re.match(r"With flag, the ratio for y is [\d.]+ times what it is without flag", text)
    assert_quotes(text, Words.of(result), answer.table().loc[0, ["estimate", "lower", "upper"]])


def test_on_heartsteps_the_effect_comes_early_and_fades_at_every_seed(real_file):
    trial = read_heartsteps(real_file("heartsteps.csv"))
    said = {tuple(steady_words(si.analyze(trial, NINE, seed=seed))) for seed in (0, 8, 36)}
    ((first, *_, rule, outcome),) = said
    assert "comes early and fades: it clearly raises log_steps until about day 13" in first
    assert rule == "Send only before day 28."
    assert "not shown to beat always sending" in outcome


def test_a_thin_groups_warning_counts_clusters_where_the_trial_has_them():
    frame = make_frame(people=45, times=20)
    team = frame["id"].str[1:].astype(int) % 15
    frame = frame.assign(team=team.map("team{:02}".format), rural=(team < 3).astype(int))
    result = si.analyze(read(frame, cluster="team"), ["rural", "x1"])
    groups = ask(result, "effects", by="rural", together=True)
    warning = groups_finding(Words.of(result), groups).warning
    assert "clusters" in warning
    assert "participants" not in warning


def test_a_term_says_where_another_term_of_the_model_adds_to_it():
    words = Words.of(si.analyze(si.demo_trial(), "phase"))
    (product,) = (name for name in words.terms if words.label(name) == "phase 1 × weekend")
    values = (0.2, 0.1, 0.3)
    beside = sentences.slope_sentence(words, "IsWeekend", values, ["IsWeekend", product])
    alone = sentences.slope_sentence(words, "IsWeekend", values, ["IsWeekend"])
    assert beside == f"{alone} Another term adds to this in phase 1."


def test_a_slope_can_be_worded_beside_its_own_square():
    planned = si.estimate(si.demo_trial("prompts"), ["day", "day:day"])
    words = Words.of(planned)
    values = (0.2, 0.1, 0.3)
    beside = sentences.slope_sentence(words, "day", values, planned.terms)
    assert beside == sentences.slope_sentence(words, "day", values, ["day"])
