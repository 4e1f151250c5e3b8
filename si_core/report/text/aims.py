"""A protocol's aims in sentences: what their tests show together, and how they came to be."""

import math
from collections.abc import Collection, Iterable, Sequence
from enum import Enum, auto

from si_core.notes import Caution, Note, counted, listing
from si_core.project.project import Project, logbook_of
from si_core.project.protocol import (
    Aim,
    ProtocolRow,
    same_comparison,
    unmarked_entries,
    withdrawn_aims,
)
from si_core.report.text import numbers
from si_core.report.text.design_methods import design_sentences
from si_core.report.text.effects import Finding
from si_core.report.text.log import earlier_looks
from si_core.report.text.methods import methods_sentences
from si_core.report.text.planned import JointTests, moderation, p_words, planned_overall
from si_core.report.text.references import HOLM
from si_core.report.text.sentences import cautions
from si_core.report.text.words import Words

_MOST_NAMED = 12


class AimVerdict(Enum):
    """Of an aim's test, at the level of its own intervals."""

    CLEAR = auto()
    CLEAR_ONLY_BY_ITSELF = auto()  # and not after Holm's adjustment
    UNCLEAR = auto()
    NO_TEST = auto()


def verdict_of(row: ProtocolRow) -> AimVerdict:
    threshold = 1 - row.result.settings.level
    if math.isnan(row.test.p_value):
        return AimVerdict.NO_TEST
    if row.test.p_value >= threshold:
        return AimVerdict.UNCLEAR
    if row.p_adjusted >= threshold:
        return AimVerdict.CLEAR_ONLY_BY_ITSELF
    return AimVerdict.CLEAR


def in_quotes(names: Iterable[str]) -> str:
    return listing((f"“{name}”" for name in names), _MOST_NAMED)


def full_name(aim: Aim) -> str:
    if aim.sensitivity_of:
        return f"{aim.name} (a sensitivity analysis of “{aim.sensitivity_of}”)"
    return aim.name


def protocol_sentence(rows: Sequence[ProtocolRow]) -> str:
    """Which aims' tests are significant; "" unless there are several aims."""
    aims = [row for row in rows if row.aim.is_aim]
    if len(aims) < 2:
        return ""

    def named(verdict: AimVerdict) -> str:
        return in_quotes(row.aim.name for row in aims if verdict_of(row) == verdict)

    thresholds = {numbers.percent(1 - row.result.settings.level) for row in aims}
    at = f"at the {thresholds.pop()} level" if len(thresholds) == 1 else "at the aim's own level"
    if any(not math.isnan(row.p_adjusted) for row in aims):
        at = f"{at} after Holm's adjustment"
    clear = named(AimVerdict.CLEAR)
    n_clear = sum(verdict_of(row) == AimVerdict.CLEAR for row in aims)
    if n_clear == len(aims):
        sentences = [f"Each of the {len(aims)} aims has a test that is significant {at}."]
    elif clear:
        sentences = [f"The test is significant {at} in {n_clear} of the {len(aims)} aims: {clear}."]
    else:
        sentences = [f"None of the {len(aims)} aims has a test that is significant {at}."]
    only_by_itself = named(AimVerdict.CLEAR_ONLY_BY_ITSELF)
    if only_by_itself:
        sentences.append(f"For {only_by_itself} it is significant only before the adjustment.")
    untested = named(AimVerdict.NO_TEST)
    if untested:
        sentences.append(f"There is no test for {untested}.")
    return " ".join(sentences)


def aim_findings(
    row: ProtocolRow, words: Words, tests: JointTests, with_overall: bool
) -> list[Finding]:
    """The first names the arms, whether or not it gives their overall effect."""
    if with_overall:
        findings = [planned_overall(row.result, words)]
    else:
        findings = [
            Finding(f"This concerns the effect of {words.treatment} against {words.comparator}.")
        ]
    findings += moderation(row.result, words, tests)
    if not math.isnan(row.p_adjusted):
        findings.append(Finding(_adjusted_sentence(row)))
    return findings


def states_overall(row: ProtocolRow, rows: Sequence[ProtocolRow]) -> bool:
    """An aim with moderators leaves it to one with none, or else to the first that has some."""
    if not row.result.terms or not row.aim.marked:
        return True
    if row.aim.sensitivity_of:
        return False
    alike = [
        other
        for other in rows
        if other.aim.is_aim
        and other.result.settings.scale == row.result.settings.scale
        and same_comparison(other.result.trial, row.result.trial)
    ]
    return alike[0] is row and all(other.result.terms for other in alike)


def aims_cautions(rows: Sequence[ProtocolRow]) -> list[Note]:
    """Each once: after the names of the analyses that it concerns, unless that is all of them."""
    concerned: dict[Note, list[str]] = {}
    for row in rows:
        for caution in dict.fromkeys(cautions(row.result)):
            concerned.setdefault(caution, []).append(row.aim.name)
    notes = []
    for caution, names in concerned.items():
        if len(names) == len(rows):
            notes.append(caution)
        else:
            notes.append(caution.reworded(f"This bears on {in_quotes(names)}. {caution.fact}"))
    return notes


def _adjusted_sentence(row: ProtocolRow) -> str:
    """An interval that is clear by itself must not stand without its adjusted p-value."""
    adjusted = f"After Holm's adjustment across the aims, {p_words(row.p_adjusted)}"
    if verdict_of(row) == AimVerdict.CLEAR_ONLY_BY_ITSELF:
        threshold = numbers.percent(1 - row.result.settings.level)
        return f"{adjusted}, which is not significant at the {threshold} level."
    return f"{adjusted}."


def aims_methods(
    project: Project, rows: Sequence[ProtocolRow], already_said: Collection[str] = ()
) -> list[str]:
    """A paragraph on what all the aims share, and then one on each."""
    every = [methods_sentences(project, row.result) for row in rows]
    shared = [sentence for sentence in every[0] if all(sentence in own for own in every)]
    opening = [sentence for sentence in shared if sentence not in already_said]
    paragraphs = [" ".join([*opening, *_testing(rows), *protocol_history(project)])]
    first_with_design: dict[tuple[str, ...], str] = {}
    for row, sentences in zip(rows, every, strict=True):
        own = [sentence for sentence in sentences if sentence not in shared]
        design = tuple(one for one in design_sentences(Words.of(row.result)) if one in own)
        first = first_with_design.setdefault(design, row.aim.name)
        if len(design) > 1 and first != row.aim.name:
            own = [sentence for sentence in own if sentence not in design]
            own.append(f"The design was handled as for “{first}”.")
        if own:
            paragraphs.append(f"{full_name(row.aim)}: {' '.join(own)}")
    return paragraphs


def _testing(rows: Sequence[ProtocolRow]) -> list[str]:
    sentences = [
        "Each aim had one test: that of its overall effect or, if it had moderators, their joint "
        "test."
    ]
    count = sum(row.aim.is_aim for row in rows)
    if count > 1 and any(not math.isnan(row.p_adjusted) for row in rows):
        sentences.append(
            f"The p-values of the {count} aims were adjusted together by the method of "
            f"{HOLM.cited}."
        )
    elif count > 1:
        sentences.append(f"The p-values of the {count} aims were not adjusted for one another.")
    return sentences


def protocol_history(project: Project) -> list[Note]:
    """What a reader must know of how the marked analyses came about, and no more than is known."""
    aims = project.aims
    notes = _earlier_looks(project, aims)
    notes += [
        Caution(
            f"The model of “{aim.name}” was changed after its first result had been seen, and its "
            "interval and test do not allow for that."
        )
        for aim in aims
        if aim.earlier
    ]
    logbook = logbook_of(project)
    notes += [
        Caution(f"“{name}” was an aim at first, and was withdrawn after its result had been seen.")
        for name in withdrawn_aims(logbook)
    ]
    others = len(unmarked_entries(logbook))
    if aims and others:
        notes.append(
            Note(
                f"The record of analyses lists {counted(others, 'further model')} with no "
                "selection, besides those reported here."
            )
        )
    return notes


def _earlier_looks(project: Project, aims: Sequence[Aim]) -> list[Note]:
    """Analyses that followed the same looks at the moderators share a sentence."""
    alike: dict[tuple[str, ...], list[Aim]] = {}
    for aim in aims:
        alike.setdefault(tuple(earlier_looks(project, aim.entry)), []).append(aim)
    notes: list[Note] = []
    for some in alike.values():
        if len(some) == 1:
            subject = f"“{some[0].name}”"
        elif len(some) == len(aims):
            subject = "Each of these analyses"
        else:
            subject = f"Each of {in_quotes(aim.name for aim in some)}"
        notes += map(Caution, earlier_looks(project, some[0].entry, subject))
    return notes
