"""What the page and the report say of the checks, held against the checks' own tables."""

import re

import pytest

from si_core.report.blocks import Paragraph
from si_core.report.check_blocks import check_blocks
from si_core.report.text.checks import verdict_finding, verdict_table
from si_core.report.text.words import Words
from tests.checks.support import all_words

REPEAT_COLUMNS = {
    "seeds": ["draw"],
    "folds": ["draw"],
    "sweep": ["tau", "lam"],
    "sets": ["set"],
    "influence": ["without"],
}


def method_of(project):
    return project.result().methods[0]


def rows_of(project, name):
    table = project.checks()[name].rows
    return table[table["method"] == method_of(project)]


def on_side(rows, estimate):
    return rows[rows["lower"] > 0] if estimate > 0 else rows[rows["upper"] < 0]


def said_of(project, name):
    result = project.result()
    blocks = check_blocks(name, result, Words.of(result), project.checks())
    return " ".join(block.text for block in blocks if isinstance(block, Paragraph))


def counts_in(text, project):
    """Each “label” (count), by the term's name."""
    words = Words.of(project.result())
    terms = {words.label(term): term for term in words.terms}
    return {terms[label]: int(count) for label, count in re.findall(r"“([^”]+)” \((\d+)\)", text)}


def test_each_count_is_that_of_the_findings_own_method(checked_project):
    verdicts = checked_project.verdicts()
    assert verdicts
    for verdict in verdicts:
        finding = verdict.finding
        held = {each.check: each.held for each in verdict.evidence}
        assert set(held) >= {"seeds", "folds", "sweep", "influence", "one_at_a_time"}
        for name in set(held) & set(REPEAT_COLUMNS):
            rows = on_side(rows_of(checked_project, name), finding.estimate)
            rows = rows[rows["term"] == finding.term]
            if name == "influence":
                rows = rows[rows["without"] != ""]
            assert held[name] == len(rows)
        alone = on_side(checked_project.checks()["one_at_a_time"].rows, finding.estimate)
        assert held["one_at_a_time"] == (alone["term"] == finding.term).sum()


def test_the_placebo_judges_only_the_randomized_pick(checked_projects):
    for verdict in checked_projects("splitting").verdicts():
        assert "placebo" not in {each.check for each in verdict.evidence}
    assert "does not judge them" in said_of(checked_projects("splitting"), "placebo")

    project = checked_projects("demo")
    checks = project.checks()
    for verdict in project.verdicts():
        (evidence,) = [each for each in verdict.evidence if each.check == "placebo"]
        share = checks["seeds"].frequency[verdict.finding.term]
        assert evidence.held == round(share * evidence.repeats)
        assert evidence.passed == (share > checks["placebo"].chance_frequency)


def test_a_variable_stands_where_its_phase_terms_carry_it(checked_projects):
    project = checked_projects("demo")
    verdict = next(each for each in project.verdicts() if each.finding.term == "IsWeekend")
    rows = on_side(rows_of(project, "influence"), verdict.finding.estimate)
    rows = rows[rows["term"].str.fullmatch(r"(Phases=\d:)?IsWeekend") & (rows["without"] != "")]
    of_term = {each.check: each for each in verdict.evidence}["influence"]
    of_variable = {each.check: each for each in verdict.variable_evidence}["influence"]
    assert of_term.held < of_variable.held == rows["without"].nunique()
    assert (verdict.outcome, verdict.variable_outcome) == ("mixed", "held up")

    words = Words.of(project.result())
    assert "“weekend” passed 7 of the 7 checks" in verdict_finding(verdict, words).text
    (_, (term_row, variable_row)), *_ = verdict_table([verdict], words).groups
    assert term_row[:2] == ["weekend", "mixed"]
    assert variable_row[:2] == ["weekend, overall or within any phase", "held\u00a0up"]


def test_a_variable_holds_wherever_its_term_does(checked_project):
    for verdict in checked_project.verdicts():
        for of_term, of_variable in zip(verdict.evidence, verdict.variable_evidence, strict=True):
            assert of_variable.repeats == of_term.repeats
            assert of_term.held <= of_variable.held <= of_term.repeats


def test_a_verdict_gives_one_whole_sentence_for_each_failed_check(checked_project):
    words = Words.of(checked_project.result())
    for verdict in checked_project.verdicts():
        first, *others = re.split(r"(?<=\.) ", verdict_finding(verdict, words).text)
        failed = [each for each in verdict.evidence if not each.passed]
        passed = len(verdict.evidence) - len(failed)
        if not failed:
            assert first.endswith(f"held up in each of its {passed} checks.")
        elif passed:
            assert first.endswith(f"passing {passed} of its {len(verdict.evidence)} checks.")
        else:
            assert "did not hold up" in first
        reasons = [sentence for sentence in others if not sentence.startswith("Counted")]
        for evidence, reason in zip(failed, reasons, strict=True):
            if evidence.check in ("seeds", "folds", "sweep", "placebo"):
                assert f" {evidence.held} of {evidence.repeats} " in reason
            if evidence.check == "influence" and 0 < evidence.held < evidence.repeats - 1:
                assert f"For {evidence.repeats - evidence.held} of the {evidence.repeats}" in reason


def test_the_seeds_and_the_grid_count_their_own_rows(checked_project):
    selected = rows_of(checked_project, "seeds")["term"].value_counts()
    named = counts_in(said_of(checked_project, "seeds"), checked_project)
    assert list(named.values()) == selected.head(6).tolist()
    assert named == selected[list(named)].to_dict()

    grid = rows_of(checked_project, "sweep")
    named = counts_in(said_of(checked_project, "sweep"), checked_project)
    assert named
    for term, count in named.items():
        rows = grid[grid["term"] == term]
        assert count == max(len(on_side(rows, 1)), len(on_side(rows, -1)))


def test_those_named_as_losing_a_finding_do_lose_it(checked_projects):
    for name in ("weak", "demo", "splitting"):
        project = checked_projects(name)
        words = Words.of(project.result())
        text = said_of(project, "influence")
        rows = rows_of(project, "influence")
        for verdict in project.verdicts():
            term = verdict.finding.term
            held_without = on_side(rows[rows["term"] == term], verdict.finding.estimate)["without"]
            losers = [who for who in project.trial.ids if who not in set(held_without)]
            opening = f"The finding for “{words.label(term)}” was lost when"
            if not losers:
                assert opening not in text
            elif len(losers) == 1:
                assert f"{opening} participant {losers[0]} was left out." in text
            else:
                count = len(losers)
                assert (
                    f"{opening} any one of {count} participants was left out: {losers[0]}" in text
                )


def test_the_sets_sentences_give_each_clear_terms_side(checked_projects):
    project = checked_projects("demo")
    words = Words.of(project.result())
    rows = rows_of(project, "sets")
    sentences = said_of(project, "sets").split("With the set ")[1:]
    for name, sentence in zip(("baseline", "phase", "extended"), sentences, strict=True):
        above, below = sentence.split("lay above zero")[1].split("lay below zero")
        for text, side in ((above, 1), (below, -1)):
            terms = on_side(rows[rows["set"] == name], side)["term"]
            assert re.findall("“([^”]+)”", text) == [words.label(term) for term in terms]


def test_the_placebos_sentences_give_its_summary(checked_projects):
    project = checked_projects("demo")
    chance = project.checks()["placebo"]
    summary = chance.export_table().set_index("method")
    text = said_of(project, "placebo")
    assert f"Selective intervals did so in {summary['coverage']['selective']:.0%} " in text
    assert f"false moderator in {summary['false_finding']['selective']:.0%} of these" in text
    assert f"ten seeds, in {chance.best_of_ten:.0%}." in text


def test_no_change_in_a_ratio_is_one(checked_projects):
    text = all_words(checked_projects("ratio"))
    assert "same side of 1." in text
    assert "interval above 1" in text
    assert not re.search(r"\bzero\b", text)


@pytest.mark.parametrize("name", ["demo", "splitting", "ratio"])
def test_no_code_word_is_shown(checked_projects, name):
    text = all_words(checked_projects(name))
    assert re.findall(r"\w+_\w+|\b(?:tau|lam|wcls|nan|None)\b", text) == []
    assert re.findall(r"\b1 (?:checks|seeds|terms|participants)\b|of 1 check", text) == []
