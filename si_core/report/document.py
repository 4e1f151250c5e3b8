"""The report: one HTML file that needs no network."""

import json
import platform
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from typing import Any

from si_core.analysis.result import Analysis
from si_core.checks.stability import VERDICT_RULE
from si_core.notes import SYNTHETIC, Caution
from si_core.project.dossier import Dossier, gather
from si_core.project.project import Project
from si_core.report import reproduce
from si_core.report.figures import checks as figures
from si_core.report.figures.forest import forest_figure
from si_core.report.figures.style import CONFIG, Figure
from si_core.report.figures.terms import overlap_figure, profile_figure
from si_core.report.tables import TABLE_STYLE, html_table, results_table
from si_core.report.text import checks as check_words
from si_core.report.text import sentences
from si_core.report.text.log import log_table, standing
from si_core.report.text.methods import CITATION, methods_paragraph, settings_line
from si_core.report.text.words import Words
from si_core.version import __version__


def html_of(subject: Project | Analysis, source: str = "trial.csv") -> str:
    return render(gather(subject, source))


def render(dossier: Dossier) -> str:
    from plotly.io.json import to_json_plotly
    from plotly.offline import get_plotlyjs

    result, source = dossier.result, dossier.project.source
    log = dossier.project if dossier.logged else None
    words, trial = Words.of(result), result.trial
    plots: list[Figure] = []

    def plot(figure: Figure) -> dict[str, Any]:
        plots.append(figure)
        return {"id": len(plots) - 1, "height": figure["layout"]["height"]}

    place = standing(log) if log else ""
    saveable = result.settings.saveable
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
        "forest": plot(forest_figure(result, words)) if result.rows else None,
        "table": results_table(result, words),
        "profiles": [
            (words.label(name), plot(profile_figure(result, words, name, profile)))
            for name, profile in dossier.profiles.items()
        ],
        "overlap": None if dossier.overlap is None else plot(overlap_figure(dossier.overlap)),
        "flow": _flow(result),
        "notes": result.notes,
        "terms": result.terms,
        "checks": []
        if result.confirmed is not None
        else _checks(result, words, dossier.checks, plot),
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


def _checks(result: Analysis, words: Words, checks: dict[str, Any], plot: Any) -> list[Any]:
    series = figures.series_of(checks)
    chance = checks["placebo"].chance_frequency if "placebo" in checks else None
    any_selected = bool(figures.leading_terms(series))
    parts = [
        {
            "title": "Other seeds",
            "sentences": check_words.verdict_sentences(series[0], words),
            "plot": plot(figures.frequency_figure(series, words, chance)) if any_selected else None,
            "table": check_words.frequency_table(series, words) if any_selected else "",
            "small": [VERDICT_RULE, check_words.NOT_EVIDENCE],
        }
    ]
    if "sweep" in checks:
        lines = [check_words.sweep_sentence(checks["sweep"], words)]
        grid = (
            plot(figures.sweep_map(checks["sweep"], words)) if len(checks["sweep"].rows) else None
        )
        parts.append({"title": "Other τ and λ", "sentences": lines, "plot": grid})
    if "influence" in checks:
        lines = check_words.influence_sentences(checks["influence"], words)
        parts.append({"title": "Single participants", "sentences": lines})
    if "placebo" in checks:
        lines = check_words.placebo_sentences(checks["placebo"], result.settings.level)
        covered = plot(figures.placebo_figure(checks["placebo"], result.settings.level))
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
