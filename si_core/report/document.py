"""The report: one HTML file that needs no network."""

import json
import platform
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from typing import Any

from si_core.analysis.influence import Influence
from si_core.analysis.log import Log
from si_core.analysis.result import Analysis
from si_core.analysis.stability import VERDICT_RULE, Stability, stability
from si_core.analysis.sweep import Sweep
from si_core.analysis.table import direction
from si_core.notes import SYNTHETIC, Caution
from si_core.report import reproduce, sentences, stability_words
from si_core.report import stability_figures as figures
from si_core.report.forest import forest_figure
from si_core.report.log_words import log_table, standing
from si_core.report.methods_text import CITATION, methods_paragraph, settings_line
from si_core.report.style import CONFIG, Figure
from si_core.report.tables import TABLE_STYLE, html_table, results_table
from si_core.report.term_figures import overlap_figure, profile_figure
from si_core.report.words import Words
from si_core.simulation.placebo import Placebo
from si_core.version import __version__

_MOST_PROFILES = 4


@dataclass(frozen=True, eq=False)
class Checks:
    """Checks of stability that have been run with the result's own settings."""

    seeds: Stability | None = None
    folds: Stability | None = None
    sweep: Sweep | None = None
    influence: Influence | None = None
    placebo: Placebo | None = None


def report_html(
    result: Analysis,
    source: str = "trial.csv",
    log: Log | None = None,
    checks: Checks | None = None,
) -> str:
    from plotly.io.json import to_json_plotly
    from plotly.offline import get_plotlyjs

    words, trial = Words.of(result), result.trial
    plots: list[Figure] = []

    def plot(figure: Figure) -> dict[str, Any]:
        plots.append(figure)
        return {"id": len(plots) - 1, "height": figure["layout"]["height"]}

    table = result.table[result.table["method"] == sentences.lead_method(result)]
    clear = table[direction(table) != 0].nsmallest(_MOST_PROFILES, "p_value")
    place = standing(log) if log else ""
    saveable = isinstance(result.settings.learner, str)
    content = {
        "outcome": words.outcome,
        "settings_line": settings_line(result.settings, result.confirmed is not None),
        "made": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        "synthetic": SYNTHETIC if trial.settings.synthetic else "",
        "cautions": [
            note for note in (place, *sentences.cautions(result)) if isinstance(note, Caution)
        ],
        "overall": sentences.overall_finding(result, words),
        "findings": sentences.findings(result, words),
        "adjustment": sentences.adjustment(result, words),
        "forest": plot(forest_figure(result, words)) if len(result.table) else None,
        "table": results_table(result, words),
        "profiles": [
            (words.label(name), plot(profile_figure(result, words, name))) for name in clear["term"]
        ],
        "overlap": plot(overlap_figure(result)) if trial.probability is None else None,
        "flow": _flow(result),
        "notes": result.notes,
        "terms": result.terms,
        "checks": []
        if result.confirmed is not None
        else _checks(result, words, checks or Checks(), plot),
        "methods": methods_paragraph(result, words, place),
        "citation": CITATION,
        "log": log_table(log) if log else "",
        "data_hash": trial.data_hash,
        "versions": _versions(),
        "command": reproduce.command(result, source) if saveable else "",
        "settings": reproduce.settings_of(result).to_json() if saveable else "",
    }
    return _template().render(
        content,
        plots=json.loads(to_json_plotly(plots)),
        config=CONFIG,
        plotly=get_plotlyjs(),
        table_style=TABLE_STYLE,
    )


def _flow(result: Analysis) -> str:
    trial = result.trial
    rows: list[list[object]] = [
        ["Rows in the data", trial.n_rows + sum(count for _, count in trial.flow)]
    ]
    rows += [[f"Left out: {reason}", count] for reason, count in trial.flow]
    if result.n_rows < trial.n_rows:
        why = "gaps in moderators or controls"
        if not result.problem.preset.cross_fitted:
            why = f"the working model's third of participants, and any {why}"
        rows.append([f"Left out: {why}", trial.n_rows - result.n_rows])
    rows.append([f"Analysed, from {result.n_participants:,} participants", result.n_rows])
    return html_table(["Step", "Rows"], [[step, f"{count:,}"] for step, count in rows], right=[1])


def _checks(result: Analysis, words: Words, checks: Checks, plot: Any) -> list[dict[str, Any]]:
    """Draws over seeds are always given, since they are a referee's first question."""
    seeds = checks.seeds
    if seeds is None:
        options = {**result.settings, "methods": ["selective"]}
        seeds = stability(
            result.trial, draws=50 if words.ratio else reproduce.Draws.seeds, **options
        )
    series = figures.series_of(seeds, checks.folds)
    chance = checks.placebo.chance_frequency if checks.placebo else None
    any_selected = bool(figures.leading_terms(series))
    parts = [
        {
            "title": "Other seeds",
            "sentences": stability_words.verdict_sentences(series[0], words),
            "plot": plot(figures.frequency_figure(series, words, chance)) if any_selected else None,
            "table": stability_words.frequency_table(series, words) if any_selected else "",
            "small": [VERDICT_RULE, stability_words.NOT_EVIDENCE],
        }
    ]
    if checks.sweep:
        lines = [stability_words.sweep_sentence(checks.sweep, words)]
        grid = plot(figures.sweep_map(checks.sweep, words)) if len(checks.sweep.table) else None
        parts.append({"title": "Other τ and λ", "sentences": lines, "plot": grid})
    if checks.influence:
        lines = stability_words.influence_sentences(checks.influence, words)
        parts.append({"title": "Single participants", "sentences": lines})
    if checks.placebo:
        lines = stability_words.placebo_sentences(checks.placebo, result.settings.level)
        covered = plot(figures.placebo_figure(checks.placebo, result.settings.level))
        parts.append({"title": "A placebo treatment", "sentences": lines, "plot": covered})
    return parts


def _versions() -> str:
    libraries = (
        f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", "pandas", "scikit-learn")
    )
    return ", ".join(
        [f"MRT Explorer {__version__}", f"Python {platform.python_version()}", *libraries]
    )


@cache
def _template() -> Any:
    import jinja2

    loader = jinja2.PackageLoader("si_core.report", ".")
    return jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True).get_template(
        "report.html"
    )
