"""Two small labels, which tell what holds still from what moves with the seed."""

from si_core.analysis.result import Analysis


def steady_tag() -> str:
    meaning = "This depends on neither the seed, the added randomness nor the strictness."
    return _tag("Same for every seed", "steady", meaning)


def draw_tag(result: Analysis) -> str:
    if result.confirmed is not None:
        return _tag("Confirmed terms", "draw", "This is of the terms that were confirmed.")
    meaning = "This moves with the seed, the added randomness and the strictness."
    return _tag(f"Moves with the seed ({result.settings.seed})", "draw", meaning)


def _tag(words: str, kind: str, meaning: str) -> str:
    return f'<span class="mrt-tag mrt-tag-{kind}" title="{meaning}">{words}</span> '
