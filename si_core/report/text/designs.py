"""Arms side by side, later decision points and missing outcomes, in sentences."""

from typing import NamedTuple

from si_core.analysis.planned.arms_and_lags import OverallEffects, OverallRow
from si_core.analysis.planned.tipping import Gap, Shift, Tipping
from si_core.notes import counted, listing
from si_core.report.text.effects import Finding, change
from si_core.report.text.words import Words

SHARED_CONTROL = (
    "Each arm is compared on its own rows and the comparator's, with the same controls. Each "
    "interval holds by itself, and none compares one active arm with another."
)
ONE_TREATMENT = (
    "Each is the effect of one treatment, with later ones given as they were in the trial. The "
    "moderators and controls are those known at the decision. Each interval holds by itself, so "
    "the most striking of them holds less often."
)


def row_label(words: Words, row: OverallRow) -> str:
    if isinstance(row.label, str):
        return words.arm(row.label)
    if row.label == 0:
        return "the same"
    return f"{row.label} later"


def arms_findings(words: Words, answer: OverallEffects, level: float) -> list[Finding]:
    findings = []
    for row in answer.rows:
        subject = f"Compared with {words.comparator}, {row_label(words, row)}"
        if row.effect.has_interval:
            text = f"{subject} {change(words, row.effect, row.means, level)}."
        else:
            text = f"{subject} has no estimate."
        findings.append(Finding(text, clear=row.effect.clear))
    return findings


class _LaterClaim(NamedTuple):
    """The lags at which the effect is clearly up, clearly down, and unclear."""

    raises: list[int]
    lowers: list[int]
    unclear: list[int]

    @classmethod
    def of(cls, answer: OverallEffects) -> "_LaterClaim":
        effects = {int(row.label): row.effect for row in answer.rows if row.effect.has_interval}
        return cls(
            raises=[lag for lag, effect in effects.items() if effect.lower > 0],
            lowers=[lag for lag, effect in effects.items() if effect.upper < 0],
            unclear=[lag for lag, effect in effects.items() if not effect.clear],
        )


def later_finding(words: Words, answer: OverallEffects) -> Finding:
    """Where the direction is clear, and where it is not."""
    claim = _LaterClaim.of(answer)
    subject = f"Compared with {words.comparator}, {words.treatment}"
    sentences = []
    if claim.raises and claim.lowers:
        sentences.append(
            f"{subject} raises {words.measure} {_when(claim.raises)}; it lowers {words.measure} "
            f"{_when(claim.lowers)}."
        )
    elif claim.raises:
        sentences.append(f"{subject} raises {words.measure} {_when(claim.raises)}.")
    elif claim.lowers:
        sentences.append(f"{subject} lowers {words.measure} {_when(claim.lowers)}.")
    if claim.unclear:
        sentences.append(f"The direction is unclear {_when(claim.unclear)}.")
    if not sentences:
        return Finding("There is no estimate at any of these decision points.")
    return Finding(" ".join(sentences), clear=bool(claim.raises or claim.lowers))


def _when(lags: list[int]) -> str:
    later = [lag for lag in lags if lag > 0]
    times = []
    if 0 in lags:
        times.append("at the same decision point")
    if later == [1]:
        times.append("1 decision point later")
    elif later:
        times.append(f"{listing(later, 12)} decision points later")
    return ", and ".join(times)


def tipping_finding(words: Words, tipping: Tipping) -> Finding | None:
    """None where no outcome is missing."""
    if not tipping.gaps:
        return None
    sentences = [f"The outcome is missing on {listing(map(_gap_words, tipping.gaps))}."]
    if tipping.why_none:
        sentences.append(tipping.why_none)

    conditions = [_condition(words, shift) for shift in tipping.shifts if shift.possible]
    if conditions:
        no_effect = 1 if tipping.ratio else 0
        sentences.append(
            f"The overall effect's interval would reach {no_effect} if "
            f"{', or if '.join(conditions)}."
        )
    out_of_reach = [shift.arm for shift in tipping.shifts if not shift.possible]
    if len(out_of_reach) == 1:
        sentences.append(
            f"No values of the {out_of_reach[0]} ones alone could make the direction unclear."
        )
    elif out_of_reach:
        sentences.append("No values of those of one arm alone could make the direction unclear.")
    return Finding(" ".join(sentences))


def _gap_words(gap: Gap) -> str:
    rows = counted(gap.n_rows, f"{gap.arm} row")
    return f"{gap.n_missing:,} of {rows} ({gap.n_missing / gap.n_rows:.1%})"


def _condition(words: Words, shift: Shift) -> str:
    two_digits = float(f"{abs(shift.shift) * words.factor:.2g}")
    size = f"{two_digits:,.15g}"
    start = f"in the missing {shift.arm} rows {words.measure} averaged about"
    if words.ratio:
        return f"{start} {size} times that of similar observed rows"
    if shift.shift > 0:
        return f"{start} {size}{words.suffix} higher than in similar observed rows"
    return f"{start} {size}{words.suffix} lower than in similar observed rows"
