"""A search for moderators in plain sentences."""

import math
from collections.abc import Collection, Sequence

from si_core.analysis.answers.curves import Curve
from si_core.analysis.answers.questions import general_notes
from si_core.analysis.findings import findings_of, main_method, main_rows
from si_core.analysis.methods import METHODS
from si_core.analysis.planned.estimate import Planned
from si_core.analysis.result import Analysis
from si_core.analysis.tabulation import Interval
from si_core.inference.intervals import NOT_CONVERGED, OK
from si_core.notes import Caution, Note, counted, listing
from si_core.report.text import effects, numbers
from si_core.report.text.effects import UNCLEAR, Finding, as_percent, sized, warning_for
from si_core.report.text.words import FIXED, Words, capital
from si_core.trial.wording import plain_words

_MOST_IN_HEADLINE = 5
_BORROWED = (
    "Its plain estimate is near zero or points the other way, so the added randomness largely made "
    "this finding: treat it as a hint at most."
)


def rows_by_term(result: Analysis) -> dict[str, list[Interval]]:
    """The table's rows for each term. The leading method's clearest terms come first."""
    lead, rows = main_method(result).name, result.rows
    ranked = sorted(
        rows, key=lambda row: (row.method != lead, 2 if math.isnan(row.p_value) else row.p_value)
    )
    grouped: dict[str, list[Interval]] = {row.term: [] for row in ranked}
    for row in rows:
        grouped[row.term].append(row)
    return grouped


def overall_finding(result: Analysis | Planned, words: Words, compare: bool = False) -> Finding:
    """It names the comparator where a reader needs telling, and always with `compare`."""
    against = f" compared with {words.comparator}," * (compare or words.names_comparator)
    own = result.overall
    effect = effects.change(words, own, result.means, result.settings.level)
    return Finding(
        f"On average,{against} {words.treatment} {effect}.", warning_for(own.status), own.clear
    )


def headline(result: Analysis, words: Words, over_time: Curve | None) -> Finding:
    overall = overall_finding(result, words)
    return Finding(f"{overall.text} {for_whom(result, words, over_time)}", overall.warning)


def for_whom(result: Analysis, words: Words, over_time: Curve | None = None) -> str:
    """One sentence on the sound findings. `over_time` is the curve of a clock among them."""
    sound = [row for row in findings_of(result) if row.status == OK and not row.made_by_noise]
    if any(row.status == NOT_CONVERGED for row in main_rows(result)):
        return "The search for moderators did not converge."
    if not sound:
        weak = len(findings_of(result))
        hints = f", beyond {counted(weak, 'hint')} that should not be relied on" * bool(weak)
        return f"These data do not show clearly for whom or when it differs{hints}."
    # "Stronger" and "fades" need an effect with a direction.
    sign = math.copysign(1, result.overall.estimate) if result.overall.clear else 0
    clauses: dict[str, list[str]] = {}
    for row in sound[:_MOST_IN_HEADLINE]:
        more = (row.lower > 0) == (sign >= 0)
        along, where = [f.column for f in words.continuous(row.term)], words.condition(row.term)
        if len(along) == 1 and words.clock(along[0]):
            verb = ("grows", "fades") if sign else ("rises", "falls")
            clause = f"{verb[not more]} over time"
            if over_time and over_time.variable == along[0] and not where:
                clause = _timed(words, over_time, sign) or clause
        else:
            clause = "is " + (("stronger", "weaker") if sign else ("higher", "lower"))[not more]
            higher = f"with higher {' × '.join(map(words.column, along))}" * bool(along)
            where = f"{higher} {where}".strip()
        clauses.setdefault(clause, []).append(where)
    parts = [
        f"{clause} {_places(places)}".strip()
        for clause, places in sorted(clauses.items(), key=lambda item: item[0] != "is stronger")
    ]
    rest = len(sound) - _MOST_IN_HEADLINE
    parts += [f"has {counted(rest, 'more moderator')}"] * (rest > 0)
    joined = "; ".join(parts[:-1]) + "; and " * (len(parts) > 1) + parts[-1]
    caveat = "" if main_method(result).valid else " (not valid after selection)"
    return f"{'It' if sign or joined.startswith('works') else 'The effect'} {joined}{caveat}."


def _timed(words: Words, curve: Curve, sign: float) -> str:
    """ "works early and fades", where the curve bears that out."""
    first, last, crossing = curve.effects[0], curve.effects[-1], effects.course(words, curve)[1]
    if not (first.clear and crossing) or last.clear:
        return ""
    verb = "raises" if first.lower > 0 else "lowers"
    how = f", when it {verb} {words.measure}," * (sign * first.lower <= 0)
    return f"works early{how} and fades by {crossing}"


def _places(places: Sequence[str]) -> str:
    """Joined as in "at weekends (most of all in phase 1)" and "in phases 2 and 3"."""
    parts = []

    def within(inner: str, outer: str) -> bool:
        return inner != outer and f"{inner} ".startswith(f"{outer} ".lstrip())

    for place in places:
        if not any(within(place, other) for other in places):
            most = listing(one.removeprefix(place).strip() for one in places if within(one, place))
            parts.append(f"{place} (most of all {most})".strip() if most else place)
    stems, levels = zip(*(place.rpartition(" ")[::2] for place in parts), strict=True)
    if len(parts) > 1 and len(set(stems)) == 1 and all(map(str.isdigit, levels)):
        return f"{stems[0].removesuffix('s')}s {listing(sorted(levels, key=int))}"
    return listing(parts)


def findings(result: Analysis, words: Words) -> list[Finding]:
    """One for each term with a clear direction, then the other terms in the model."""
    rows = main_rows(result)
    if any(row.status == NOT_CONVERGED for row in rows):
        return [Finding("There are no intervals for the moderators.", warning_for(NOT_CONVERGED))]
    model, found = [row.term for row in rows], []
    for row in findings_of(result):
        text = slope_sentence(words, row.term, (row.estimate, row.lower, row.upper), model)
        if row.term in words.lopsided and words.continuous(row.term) and words.gates(row.term):
            text += " This includes any shift in the effect for that group as a whole."
        warnings = [warning_for(row.status), _BORROWED * row.made_by_noise]
        found.append(Finding(text, " ".join(filter(None, warnings)), clear=True))
    others: dict[tuple[bool, str], list[Interval]] = {}
    for row in (row for row in rows if not row.clear):
        others.setdefault((row.fixed_in_advance, row.status), []).append(row)
    for (fixed, status), own in others.items():
        labels = [words.label(row.term).removesuffix(f" ({FIXED})") for row in own]
        more = f"; and {len(labels) - 12} more" * (len(labels) > 12)
        state = "with no interval" if math.isnan(own[0].lower) else UNCLEAR
        head = f"{capital(FIXED) if fixed else 'Selected'}, {state}"
        found.append(Finding(f"{head}: {'; '.join(labels[:12])}{more}.", warning_for(status)))
    if words.candidates and all(row.fixed_in_advance for row in rows):
        found.append(
            Finding(
                f"No moderator was selected from {counted(words.candidates, 'candidate')}. That is "
                "a normal result: it does not show that the effect is the same for everyone."
            )
        )
    return found


def slope_sentence(words: Words, name: str, values: Sequence[float], model: Collection[str]) -> str:
    """How one term changes the effect, among the terms of a `model`."""
    rising, clear = values[1] > 0, values[1] > 0 or values[2] < 0
    step = words.step(name)[0]
    size, limits = sized(words, values, step)
    limits += as_percent(words, step * values[0]) * clear + f": {UNCLEAR}" * (not clear)
    further = "a further " * any(part in model for part in words.parts(name))
    continuous, where = [f.column for f in words.continuous(name)], words.condition(name)
    if continuous:
        verb = "multiplies" if words.ratio else ("changes", "lowers", "raises")[clear + rising]
        each = " times each further ".join(map(words.further, continuous))
        text = (
            f"{where}, " * bool(where)
            + f"each further {each} {verb} {words.effect} by {further}{size}"
        )
    else:
        amount = f"{further}{size} {'higher' if rising else 'lower'}"
        if words.ratio or not clear:
            amount = f"{'multiplied' if words.ratio else 'changed'} by {further}{size}"
        rest = words.against(name, model)
        text = where + f", against {rest}" * bool(rest) + f", {words.effect} is {amount}"
    return f"{capital(text)} {limits}." + f" This term was {FIXED}." * (name in words.fixed)


def adjustment(result: Analysis, words: Words) -> str:
    """What the intervals are adjusted for, and what was not selected."""
    rest = words.candidates - sum(not row.fixed_in_advance for row in main_rows(result))
    tail = f" Not selected: {rest} of {counted(words.candidates, 'candidate')}." * bool(rest)
    level = numbers.percent(result.settings.level)
    allowance = main_method(result).adjustment
    if not words.candidates:
        allowance = f"are for terms that were all {FIXED}"
    elif words.fixed:
        allowance += f" (those {FIXED} were not picked, but share a model with those that were)"
    held = "Each holds the model's other terms fixed."
    return f"{words.comparison} The {level} intervals {allowance}. {held}{tail}"


def how_to_read(result: Analysis) -> str:
    """One clause for each method in the forest plot."""
    return " ".join(METHODS[method].reading for method in result.methods)


def table_notes(result: Analysis) -> list[str]:
    """What a reader of the bare table must be told."""
    invalid = [name for name in result.methods if not METHODS[name].valid]
    warnings = [f"{capital(name)} intervals are not valid after selection." for name in invalid]
    logs = ["The table holds log ratios of ratios, with the ratios beside them."]
    return logs * result.problem.loss.ratio + warnings


def cautions(result: Analysis | Planned) -> list[Note]:
    """The warnings that concern the whole result, and not one term or an unused column."""
    trial = result.trial
    columns = tuple(f"{name} " for name in (*trial.suspect, *trial.when_used))
    notes = [note for note in trial.notes if not note.startswith(columns)]
    notes += general_notes(result)
    return [Caution(plain_words(note)) for note in notes if isinstance(note, Caution)]
