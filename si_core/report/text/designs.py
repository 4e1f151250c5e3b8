"""Arms side by side, later decision points and missing outcomes, in sentences."""

import math

from si_core.analysis.planned.arms_and_lags import OverallEffects, OverallRow
from si_core.analysis.planned.tipping import Shift, Tipping
from si_core.notes import counted, listing
from si_core.report.text.effects import Finding, change
from si_core.report.text.words import Words, capital

SHARED_CONTROL = (
    "Each arm is compared on its own rows and the comparator's, with the same controls. Each "
    "interval holds by itself. To test one arm against another, make that other the comparator."
)
ONE_TREATMENT = (
    "Each is the effect of one treatment, with later ones given as they were in the trial. The "
    "moderators and controls are those known at the decision. Each interval holds by itself, so "
    "the most striking of them holds less often."
)


def line_label(words: Words, line: OverallRow) -> str:
    if isinstance(line.label, str):
        return words.arm(line.label)
    return f"{line.label} later" if line.label else "the same"


def arms_findings(words: Words, answer: OverallEffects, level: float) -> list[Finding]:
    found = []
    for line in answer.rows:
        said = (
            "has no estimate"
            if math.isnan(line.effect.lower)
            else change(words, line.effect, line.means, level)
        )
        text = f"Compared with {words.comparator}, {line_label(words, line)} {said}."
        found.append(Finding(text, clear=line.effect.clear))
    return found


def later_finding(words: Words, answer: OverallEffects) -> Finding:
    """Where the direction is clear, and where it is not."""

    def when(lines: list[OverallRow]) -> str:
        lags = [int(line.label) for line in lines if line.label]
        later = f"{listing(lags, 12)} decision point{'s' * (lags != [1])} later"
        places = ["at the same decision point"] * (len(lags) < len(lines)) + [later] * bool(lags)
        return ", and ".join(places)

    given = [line for line in answer.rows if not math.isnan(line.effect.lower)]
    if not given:
        return Finding("There is no estimate at any of these decision points.")
    moves = [
        f"{verb} {words.measure} {when(lines)}"
        for verb, lines in (
            ("raises", [line for line in given if line.effect.lower > 0]),
            ("lowers", [line for line in given if line.effect.upper < 0]),
        )
        if lines
    ]
    parts = [f"Compared with {words.comparator}, {words.treatment} {'; it '.join(moves)}."]
    unclear = [line for line in given if not line.effect.clear]
    rest = [f"The direction is unclear {when(unclear)}."] * bool(unclear)
    return Finding(" ".join(parts * bool(moves) + rest), clear=bool(moves))


def tipping_finding(words: Words, tipping: Tipping) -> Finding | None:
    if not tipping.shifts:
        return None
    counts = listing(
        f"{one.n_missing:,} of {counted(one.n_rows, f'{one.arm} row')} "
        f"({one.n_missing / one.n_rows:.1%})"
        for one in tipping.shifts
    )
    ways = ", or if ".join(_way(words, one) for one in tipping.shifts if one.possible)
    beyond = listing(one.arm for one in tipping.shifts if not one.possible)
    text = f"The outcome is missing on {counts}."
    reach = f"the overall effect's interval would reach {1 if tipping.ratio else 0}"
    text += f" {capital(reach)} if {ways}." * bool(ways)
    alone = "those of one arm" if " " in beyond else f"the {beyond} ones"
    text += f" No values of {alone} alone could make the direction unclear." * bool(beyond)
    return Finding(text)


def _way(words: Words, one: Shift) -> str:
    size = f"{float(f'{abs(one.shift) * words.factor:.2g}'):,.15g}"
    if words.ratio:
        apart = f"{size} times that of"
    else:
        apart = f"{size}{words.suffix} {'higher' if one.shift > 0 else 'lower'} than in"
    rows = f"in the missing {one.arm} rows"
    return f"{rows} {words.measure} averaged about {apart} similar observed rows"
