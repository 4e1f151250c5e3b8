"""The trial described, folded away below the aims."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from si_core.project.flow import describe_once
from si_core.report import flow_blocks, trial_blocks
from si_core.report.exports import table_csv
from si_core.report.figures.effects import outcome_figure
from si_core.report.text.words import capital
from si_core.trial.model import Trial
from si_core.ui.text import say
from si_core.ui.widgets import chart, download, show_blocks


def show(trials: Sequence[Trial]) -> None:
    """It compares the arms' outcomes, so it is for someone who has seen a result."""
    described = describe_once(trials)
    description = described.description
    say(flow_blocks.trial_sentences(described))
    tables = [flow_blocks.flow_table(described), trial_blocks.outcomes_table(described)]
    show_blocks(tables, "described")
    chart(outcome_figure(description.outcome, flow_blocks.words_of(described.trial)), "outcome")
    variables = trial_blocks.variables_table(described, list(described.trial.usable))
    show_blocks([trial_blocks.over_time_table(described), variables], "described-more")
    with st.container(horizontal=True):
        for name in ("participants", "variables", "outcome"):
            make = partial(table_csv, getattr(description, name))
            download(f"{capital(name)} (CSV)", f"{name}.csv", make)
