"""Every public name explains itself, and every example in a docstring runs."""

import dataclasses
import doctest
import importlib
import inspect
import re
import subprocess
import sys
from functools import cached_property
from pathlib import Path
from typing import NoReturn

import pytest

import si_core as si

PACKAGE = Path(si.__file__).parent


EXPORTED = {name: getattr(si, name) for name in si.__all__ if name != "__version__"}
CLASSES = {name: value for name, value in EXPORTED.items() if inspect.isclass(value)}
MADE_BY_THE_USER = ("Groups", "Preparation", "Project", "Reading", "Settings")
RESULTS = (
    "Analysis",
    "Description",
    "Influence",
    "OneAtATime",
    "Placebo",
    "Plan",
    "Planned",
    "Pooled",
    "Rule",
    "SetComparison",
    "Simulation",
    "Stability",
    "Sweep",
)


def is_offered(cls, name):
    """Whether tab completion shows it."""
    return not name.startswith("_") and name not in getattr(cls, "_internals", ())


def members(cls):
    """The methods and properties that we wrote, and that tab completion shows."""
    found = {}
    for base in reversed(cls.__mro__):
        if base.__module__.startswith("si_core"):
            found |= vars(base)
    return {name: member for name, member in found.items() if is_offered(cls, name)}


def functions():
    found = {name: value for name, value in EXPORTED.items() if inspect.isfunction(value)}
    for class_name, cls in CLASSES.items():
        for name in members(cls):
            if inspect.isfunction(getattr(cls, name)) or inspect.ismethod(getattr(cls, name)):
                found[f"{class_name}.{name}"] = getattr(cls, name)
    return found


def arguments(function):
    names = inspect.signature(function).parameters
    return [name for name in names if name != "self" and not name.startswith("_")]


def unexplained(names, documented):
    """Those that no line of the docstring opens with, as in `tau: ...` or `tau, lam: ...`."""
    explained = set()
    for opening in re.findall(r"^ +([\w*, ]+):", inspect.getdoc(documented), re.MULTILINE):
        explained |= set(re.findall(r"\w+", opening))
    return [name for name in names if name not in explained]


FUNCTIONS = functions()


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_gives_its_arguments_what_it_returns_and_an_example(name):
    function = FUNCTIONS[name]
    docstring = inspect.getdoc(function) or ""
    assert ">>> " in docstring
    assert unexplained(arguments(function), function) == []
    if inspect.signature(function).return_annotation not in (None, "None", NoReturn):
        assert "Returns:" in docstring


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_gives_all_that_tab_completion_shows_and_an_example(name):
    cls = CLASSES[name]
    assert ">>> " in (cls.__doc__ or "")
    attributes = []
    if dataclasses.is_dataclass(cls):
        attributes += [field.name for field in dataclasses.fields(cls)]
    if name in MADE_BY_THE_USER:
        attributes += arguments(cls)
    for attribute, member in members(cls).items():
        if isinstance(member, property | cached_property) and not member.__doc__:
            attributes.append(attribute)
    assert unexplained([each for each in attributes if is_offered(cls, each)], cls) == []


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_has_its_cautions_a_summary_and_a_figure(name):
    wanted = ("cautions", "summary", "plot", "_repr_html_")
    assert [each for each in wanted if not hasattr(CLASSES[name], each)] == []


@pytest.mark.parametrize("name", ["Locked", "Project", "Trial"])
def test_what_is_worked_on_shows_in_a_notebook(name):
    assert hasattr(CLASSES[name], "_repr_html_")


def test_tab_completion_on_a_result_offers_only_what_is_explained():
    trial = si.demo_trial("prompts")
    searched = si.analyze(trial, ["day"])
    planned = si.estimate(trial, ["day"])
    pooled = si.pool([planned, planned])
    for result in (searched, planned, pooled, searched.rule(by="day"), searched.overall):
        cls = type(result)
        offered = {name for name in dir(result) if not name.startswith("_")}
        assert "upper" in offered or "table" in offered
        assert unexplained(offered - set(members(cls)), cls) == []
        assert not offered & {"model", "problem", "score", "witnesses", "found", "lead", "owed"}


def modules_with_examples():
    for path in sorted(PACKAGE.rglob("*.py")):
        if ">>> " in path.read_text(encoding="utf-8"):
            parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
            yield ".".join(parts).removesuffix(".__init__")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("module", list(modules_with_examples()))
def test_the_examples_run_without_a_warning(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testmod(importlib.import_module(module))
    assert outcome.attempted
    assert not outcome.failed


def test_importing_the_library_and_printing_a_result_load_no_figures():
    program = (
        "import sys, si_core as si;"
        "si.analyze(si.demo_trial('prompts'), ['day'])._repr_html_();"
        "print(sorted({'matplotlib', 'plotly', 'streamlit', 'sklearn'} & set(sys.modules)))"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", program], cwd=PACKAGE.parent, text=True
    )
    assert printed.strip() == "[]"
