"""The widgets that turn a study into a protocol."""

from typing import Any

import streamlit as st

from si_core.analysis.methods import METHODS, choosable
from si_core.errors import InputError
from si_core.report.figures.simulation import value_text
from si_core.simulation.scenario import TRIAL_PARAMETERS, Parameter
from si_core.simulation.setting import ANALYSIS_PARAMETERS, PARAMETERS, parse_values
from si_core.simulation.studies import STUDIES, Protocol, protocol

_ACROSS = 3


def kept(*name: str) -> dict[str, Any]:
    """What lets a widget keep its value while the visitor is on another page."""
    return {"key": "-".join(("simulate", *name)), "persist_state": "session"}


def choose_protocol(name: str, preset: str) -> Protocol:
    """Each study keeps its own changes."""
    study = STUDIES[name]
    with st.expander("Change the design", expanded=name == "custom"):
        left, right = st.columns(2)
        vary = left.selectbox(
            "Vary", list(PARAMETERS), list(PARAMETERS).index(study.vary),
            lambda each: PARAMETERS[each].label, help="Each value gets its own trials.",
            **kept(name, "vary"),
        )  # fmt: skip
        parameter = PARAMETERS[vary]
        usual = study.values if vary == study.vary else [study.fixed.get(vary, parameter.default)]
        if parameter.choices:
            values = right.multiselect("Over", parameter.choices, usual, **kept(name, vary, "over"))
        else:
            text = right.text_input(
                "Over", ", ".join(map(value_text, usual)), help="Numbers, separated by commas.",
                **kept(name, vary, "over"),
            )  # fmt: skip
            values = parse_values(text)

        given, methods = {}, None
        tabs = st.tabs(["The trial", "The analysis"])
        for tab, table in zip(tabs, (TRIAL_PARAMETERS, ANALYSIS_PARAMETERS), strict=True):
            for at, each in enumerate(key for key in table if key != vary):
                if at % _ACROSS == 0:
                    columns = tab.columns(_ACROSS)
                with columns[at % _ACROSS]:
                    start = study.fixed.get(each, table[each].default)
                    given[each] = _widget(table[each], start, kept(name, each))
        if study.kind != "tuned":
            methods = tabs[1].multiselect(
                "Methods",
                choosable(),
                choosable(),
                lambda each: METHODS[each].label,
                **kept(name, "methods"),
            )
    if methods == []:
        raise InputError("Choose at least one method, under “Change the design”.")
    return protocol(name, preset, methods, vary, values, given)


def _widget(parameter: Parameter, start: Any, keep: dict[str, Any]) -> Any:
    label, choices = parameter.label, parameter.choices
    if choices:
        return st.selectbox(label, choices, choices.index(start), help=parameter.help, **keep)
    kind = type(parameter.default)
    step, shape = (1, "%d") if kind is int else (0.05, "%g")
    low, high = kind(parameter.low), kind(parameter.high)
    return st.number_input(label, low, high, kind(start), step, shape, help=parameter.help, **keep)
