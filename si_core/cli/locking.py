"""The commands `lock`, `explore` and `confirm`. The lock file carries the state between them."""

import argparse
from typing import Any

from si_core.analysis.explorer import EXPLORING_PENALTIES
from si_core.analysis.lock import LOCKED_SETTINGS, Locked, lock_file_of, locked_trial
from si_core.cli.analysis import show_result
from si_core.cli.options import add_settings, inputs, moderators, names
from si_core.cli.output import add_format, comparison, print_notes, print_table, progress_bar
from si_core.cli.parsing import command
from si_core.cli.reading import add_trial_arguments, example_named
from si_core.cli.recording import Recorder, add_report
from si_core.design.losses import LOSSES
from si_core.errors import InputError
from si_core.notes import counted
from si_core.project.project import Project
from si_core.settings.analysis import DEFAULTS
from si_core.settings.lock_file import load_lock, refuse_existing


def add_commands(commands: Any) -> None:
    meaning = "fix the data, the terms, tau and the seed before looking"
    parser = command(commands, "lock", meaning, _lock)
    _add_lock_file(parser)
    add_trial_arguments(parser)
    add_settings(parser, LOCKED_SETTINGS)

    parser = command(commands, "explore", "try any pick on a lock's noised outcomes", _explore)
    _add_locked_data(parser)
    parser.add_argument("--moderators", type=moderators, metavar="a,b", help="of the locked terms")
    parser.add_argument("--lam", type=lam, default=DEFAULTS.lam, help="a number, or cv")
    penalties = " or ".join(EXPLORING_PENALTIES)
    parser.add_argument("--penalty", default=DEFAULTS.penalty, help=penalties)

    meaning = "give valid intervals for the chosen terms, once"
    parser = command(commands, "confirm", meaning, _confirm)
    _add_locked_data(parser)
    parser.add_argument("--terms", type=names, metavar="a,b", help="omit to print them again")
    add_report(parser)


def _add_lock_file(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--lock", required=True, metavar="L.json", help="the lock file")
    parser.set_defaults(writes_project=True)


def _add_locked_data(parser: argparse.ArgumentParser) -> None:
    _add_lock_file(parser)
    parser.add_argument("file", metavar="FILE", help="the data that were locked")
    parser.add_argument("--people", metavar="FILE", help="the participants' file, if any")
    parser.add_argument("--project", metavar="P.json", help="a project file, to record this in")
    add_format(parser)


def lam(text: str) -> float | str:
    """argparse names a value's kind after this function."""
    return text if text == "cv" else float(text)


def _lock(args: argparse.Namespace) -> None:
    refuse_existing(args.lock)
    trial, settings = inputs(args)
    recorder = Recorder(args, trial, settings)
    project = recorder.project or Project(trial)
    project.use(trial)
    chosen = {name: settings[name] for name in LOCKED_SETTINGS}
    with progress_bar("Working model") as progress:
        locked = project.lock(progress=progress, **chosen)
    lock_file_of(locked).save(args.lock, first=True)
    recorder.save()
    print_notes([*trial.notes, *locked.notes])
    print(f"Locked {counted(len(locked.terms), 'term')} on the data with hash {trial.data_hash}.")


def resumed(args: argparse.Namespace) -> tuple[Locked, Recorder]:
    """In a project, the lock is judged by all that the project has seen."""
    example = example_named(args.file)
    trial = locked_trial(load_lock(args.lock), example.path if example else args.file, args.people)
    recorder = Recorder(args, trial)
    project = recorder.project or Project(trial)
    project.use(trial)
    held = project.locked
    if held is not None and lock_file_of(held).to_json() == load_lock(args.lock).to_json():
        return held, recorder
    return project.resume(args.lock), recorder


def _explore(args: argparse.Namespace) -> None:
    locked, recorder = resumed(args)
    picked = locked.explore(args.moderators, args.lam, args.penalty)
    recorder.save()
    count = counted(len(picked), "term")
    used = picked.attrs["lam"]
    print_notes(locked.cautions)
    print_notes([comparison(locked.trial)])
    print_notes([f"{count} picked at lam {used:g}. The estimates come from the noised outcomes."])
    if LOSSES[locked.settings.loss].ratio:
        print_notes(["They are log ratios of ratios."])
    print_table(picked, args.format, lam=used)


def _confirm(args: argparse.Namespace) -> None:
    locked, recorder = resumed(args)
    if args.terms is not None:
        if locked.result is not None:
            raise InputError(
                "This lock has already been confirmed, and has one turn: run confirm without "
                "--terms to see its result."
            )
        locked.confirm(args.terms)
        # Before anything is shown, so that no turn goes unrecorded and a loser sees nothing.
        lock_file_of(locked).save(args.lock, first=True)
    if locked.result is None:
        raise InputError("This lock has not been confirmed yet: name the terms with --terms a,b.")
    try:
        recorder.finish(locked.result)
        show_result(locked.result, args)
    except InputError as error:
        raise InputError(
            f"{error} The lock is confirmed: run confirm without --terms to see its result."
        ) from None
