import numpy as np
import pytest

import si_core as si
from si_core.design.terms import parse_terms
from tests.support import make_frame, read, read_made_up

FRAME = make_frame()
TRIAL = read(
    FRAME.assign(**{"a:b": FRAME["x1"] ** 3, "k=v": FRAME["x2"] ** 3, "n": FRAME["t"] % 3})
)


@pytest.mark.parametrize(
    ("specs", "names"),
    [
        (["x1", "place"], ["x1", "place=park", "place=work"]),
        ([" X1 ", "PLACE=Home"], ["x1", "place=home"]),
        (["x1:place"], ["x1:place=park", "x1:place=work"]),
        (["x1:flag", "flag:x1"], ["x1:flag"]),
        (["a:b", "k=v", "a:b:k=v"], ["a:b", "k=v", "a:b:k=v"]),
        (["n=2:x1", "x1:x1"], ["n=2:x1", "x1:x1"]),
    ],
)
def test_names(specs, names):
    assert [term.name for term in parse_terms(TRIAL, specs)] == names


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("flog", "no column called 'flog'. Did you mean flag"),
        ("x1:nope", "no column called 'nope'"),
        ("place=moon", "never has the value 'moon': its levels are home, park and work"),
        ("n=7", "never has the value '7'"),
        ("y", "y cannot be a moderator"),
        ("__import__('os').getcwd()", "no column called"),
        ("x1:" * 50 + "x1", "at most 5 parts"),
        ("", "no column called"),
    ],
)
def test_refusals(spec, words):
    with pytest.raises(si.InputError, match=words):
        parse_terms(TRIAL, [spec])


@pytest.mark.parametrize("space", ["  ", "\u00a0", "\n"])
def test_a_name_or_a_level_is_found_as_the_file_writes_it(space):
    name = f"the{space}place"
    level = f"at{space}work"
    frame = FRAME.replace({"place": {"work": level}}).rename(columns={"place": name})
    assert [t.name for t in parse_terms(read(frame), [f"{name}={level}"])] == ["the place=at work"]


def test_too_many_terms_are_refused():
    rng = np.random.default_rng(0)
    wide = read(
        FRAME.assign(**{name: rng.choice(list("abcdefghijkl"), len(FRAME)) for name in "uvw"})
    )
    with pytest.raises(si.InputError, match="more than 1,000 terms"):
        si.analyze(wide, ["u:v:w"])


def test_too_many_participants_for_the_terms_are_refused():
    rng = np.random.default_rng(0)
    frame = make_frame(people=400, times=10)
    wide = read(
        frame.assign(**{name: rng.choice(list("abcdefghijk"), len(frame)) for name in "uvw"})
    )
    with pytest.raises(si.InputError, match=r"400 participants with 1,000 terms need 3\.2 GB"):
        si.analyze(wide, ["u:v:w"])


def test_a_note_on_a_variable_is_not_repeated_where_the_trial_has_it():
    trial = read_made_up("unix_time", preparation=si.Preparation(time_in_study=True))
    name = "time_in_study"
    for result in (si.estimate(trial, [name]), si.analyze(trial, [name])):
        assert [result.notes.count(note) for note in trial.when_used[name]] == [1]
