"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import si_core as si
from si_core.cli import main
from tests.support import make_frame

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"```(python|sh)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def trial_file():
    frame = make_frame(times=150)
    rng = np.random.default_rng(0)
    day = frame["t"] // 5
    sent = rng.random(len(frame)) < 0.6
    steps = np.round(np.exp(4 + frame["x1"] + sent * (0.8 - 0.03 * day)))
    return frame[[]].assign(
        participant=frame["id"],
        decision=frame["t"],
        available=frame["x2"] < 1,
        sent=sent.astype(int),
        log_steps=np.log(steps + 0.5),
        steps=steps,
        day=day,
        slot=frame["place"],
        weekend=(day % 7 >= 5).astype(int),
        age=frame["trait"].round(),
    )


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    trial_file().to_csv("trial.csv", index=False)
    names = {}
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        else:
            for line in code.replace("\\\n", " ").splitlines():
                command, *words = shlex.split(line)
                assert (command, main(words)) == ("mrt-explorer", 0)
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\(([^)#]+)[^)]*\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
    assert page.name == "README.md" or f"(docs/{page.name})" in PAGES[0].read_text(encoding="utf-8")


def test_the_reference_names_all_that_is_public():
    text = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert [name for name in si.__all__ if name != "__version__" and name not in text] == []


def test_the_citation_is_of_this_version():
    lines = (ROOT / "CITATION.cff").read_text(encoding="utf-8").splitlines()
    assert f"version: {si.__version__}" in lines
