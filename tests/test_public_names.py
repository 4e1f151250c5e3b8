"""Every public name explains itself, and every example in a docstring runs."""

import doctest
import importlib
import subprocess
import sys
from pathlib import Path

import pytest

import si_core as si

PACKAGE = Path(si.__file__).parent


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
