"""The effect along a number, in sentences."""

from si_core.analysis.answers.curves import Curve
from si_core.analysis.answers.groups import Subgroups
from si_core.notes import listing
from si_core.report.text.claims import CurveClaim, Direction, Stretch, curve_claim
from si_core.report.text.effects import VERBS, Finding, estimates_of, warning_for
from si_core.report.text.words import Words, capital


def point_words(words: Words, variable: str, value: float) -> str:
    """As in "day 14" or "age 52"."""
    noun = words.clock(variable) or words.column(variable)
    return f"{noun} {words.value(variable, value)}"


def stretch_words(words: Words, curve: Curve, stretch: Stretch) -> str:
    """As in "until about day 14". An end that lies within the data is only roughly known."""
    name = curve.variable
    at_start, at_end = stretch.first == curve.values[0], stretch.last == curve.values[-1]
    first, last = words.value(name, stretch.first), words.value(name, stretch.last)
    noun = words.clock(name)
    if noun:
        if at_start and at_end:
            return f"throughout, from {noun} {first} to {noun} {last}"
        if at_start:
            return f"until about {noun} {last}"
        if at_end:
            return f"from about {noun} {first} on"
        if first == last:
            return f"around {noun} {first}"
        return f"from about {noun} {first} to {noun} {last}"

    label = words.column(name)
    if at_start and at_end:
        return f"at every value of {label}, from {first} to {last}"
    if at_start:
        return f"where {label} is up to about {last}"
    if at_end:
        return f"where {label} is about {first} or more"
    if first == last:
        return f"where {label} is around {first}"
    return f"where {label} is from about {first} to {last}"


def curve_finding(words: Words, curve: Curve, groups: Subgroups | None) -> Finding:
    """`groups` are those of the curve's variable on its rows, which must bear out a sign."""
    warning = warning_for(words.trial, *(effect.status for effect in curve.effects))
    if not (curve.effects[0].has_interval and curve.effects[-1].has_interval):
        return Finding("The curve has no estimate.", warning)
    claim = curve_claim(curve, groups)
    first = _where_it_is_clear(words, claim)
    if curve.where:
        first = f"{words.context(curve.where)}, {first}"
    sentences = [capital(first)]
    if claim.clearer_than_groups:
        fitted = "line" if curve.shape == "line" else "curve"
        sentences.append(
            f"That is by the fitted {fitted}, which draws on every row, and so can be clear where "
            "a group by itself is not."
        )
    sentences.append(_ends(words, claim))
    if claim.claimed and claim.undecided:
        places = listing(stretch_words(words, curve, stretch) for stretch in claim.undecided)
        sentences.append(
            f"The direction is unclear {places}, so it might reach {words.no_effect} there."
        )
    sentences += [_not_borne_out(words, curve, stretch) for stretch in claim.unconfirmed]
    return Finding(" ".join(sentences), warning)


def _where_it_is_clear(words: Words, claim: CurveClaim) -> str:
    curve = claim.curve
    if not claim.claimed:
        return f"the direction of the effect is unclear all along {words.column(curve.variable)}."
    places: dict[Direction, list[str]] = {}
    for stretch in claim.claimed:
        places.setdefault(stretch.direction, []).append(stretch_words(words, curve, stretch))
    first, *other = places
    sentence = f"{words.treatment} {VERBS[first]} {words.measure} {listing(places[first])}"
    for direction in other:
        sentence += f", and {VERBS[direction]} it {listing(places[direction])}"
    return f"{sentence}."


def _ends(words: Words, claim: CurveClaim) -> str:
    curve = claim.curve
    first, last = estimates_of(words, curve.effects[0], curve.effects[-1])
    if claim.crossing is None:
        return f"The estimate goes from {first} to {last}{words.suffix}."
    crossing = point_words(words, curve.variable, claim.crossing)
    return (
        f"The estimate goes from {first} to {last}{words.suffix}, and passes {words.no_effect} at "
        f"about {crossing}."
    )


def _not_borne_out(words: Words, curve: Curve, stretch: Stretch) -> str:
    side = "above" if stretch.direction == Direction.RAISES else "below"
    return (
        f"The band lies {side} {words.no_effect} {stretch_words(words, curve, stretch)}, but that "
        "may come of the curve's shape alone: no group there bears it out."
    )
