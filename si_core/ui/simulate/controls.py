"""The widgets that turn a study into a protocol."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from si_core.analysis.methods import METHODS, choosable
from si_core.errors import InputError
from si_core.report.figures.simulation import value_text
from si_core.simulation.scenario import TRIAL_PARAMETERS, StudyParameter
from si_core.simulation.setting import ANALYSIS_PARAMETERS, PARAMETERS, parse_values
from si_core.simulation.studies import STUDIES, StudyProtocol, protocol
from si_core.ui.inputs import kept_index, kept_options, kept_value

_WIDGETS_IN_A_ROW = 3


def widget_key(*parts: str) -> str:
    return "-".join(("simulate", *parts))


def choose_protocol(study_name: str, preset: str) -> StudyProtocol:
    """Each study keeps its own changes."""
    study = STUDIES[study_name]
    with st.expander("Change the design", expanded=study_name == "custom"):
        left, right = st.columns(2)
        varied = left.selectbox(
            "Vary",
            format_func=lambda name: PARAMETERS[name].label,
            help="Each value gets its own trials.",
            **kept_index(widget_key(study_name, "vary"), PARAMETERS, study.vary),
        )
        with right:
            values = _choose_values(study_name, varied)

        trial_tab, analysis_tab = st.tabs(["The trial", "The analysis"])
        with trial_tab:
            fixed = _choose_fixed(study_name, TRIAL_PARAMETERS, varied)
        with analysis_tab:
            fixed |= _choose_fixed(study_name, ANALYSIS_PARAMETERS, varied)
            methods = None
            if study.kind != "tuned":
                methods = st.multiselect(
                    "Methods",
                    format_func=lambda name: METHODS[name].label,
                    **kept_options(widget_key(study_name, "methods"), choosable(), choosable()),
                )
    if methods == []:
        raise InputError("Choose at least one method, under “Change the design”.")
    return protocol(study_name, preset, methods, varied, values, fixed)


def _choose_values(study_name: str, varied: str) -> Any:
    """The values that the varied parameter runs over."""
    study = STUDIES[study_name]
    parameter = PARAMETERS[varied]
    key = widget_key(study_name, varied, "over")
    default = list(study.values)
    if varied != study.vary:
        default = [study.fixed.get(varied, parameter.default)]
    if parameter.choices:
        return st.multiselect("Over", **kept_options(key, parameter.choices, default))
    default_text = ", ".join(value_text(value) for value in default)
    text = st.text_input(
        "Over", help="Numbers, separated by commas.", **kept_value(key, default_text)
    )
    return parse_values(text)


def _choose_fixed(
    study_name: str, parameters: Mapping[str, StudyParameter], varied: str
) -> dict[str, Any]:
    """One value for each of these parameters but the varied one."""
    names = [name for name in parameters if name != varied]
    values = {}
    for position, name in enumerate(names):
        if position % _WIDGETS_IN_A_ROW == 0:
            columns = st.columns(_WIDGETS_IN_A_ROW)
        default = STUDIES[study_name].fixed.get(name, parameters[name].default)
        with columns[position % _WIDGETS_IN_A_ROW]:
            values[name] = _choose_one(parameters[name], default, widget_key(study_name, name))
    return values


def _choose_one(parameter: StudyParameter, default: Any, key: str) -> Any:
    if parameter.choices:
        return st.selectbox(
            parameter.label, help=parameter.help, **kept_index(key, parameter.choices, default)
        )
    number_type = type(parameter.default)
    return st.number_input(
        parameter.label,
        min_value=number_type(parameter.low),
        max_value=number_type(parameter.high),
        step=1 if number_type is int else 0.05,
        format="%d" if number_type is int else "%g",
        help=parameter.help,
        **kept_value(key, number_type(default)),
    )
