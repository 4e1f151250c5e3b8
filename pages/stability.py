"""The Stability page: one verdict for each finding, and then each check behind it."""

from si_core.checks import possible
from si_core.checks.verdict import verdicts
from si_core.project.project import record_shown
from si_core.report.check_blocks import evidence_blocks
from si_core.report.text.checks import NO_FINDING, verdict_finding
from si_core.report.text.settings_words import settings_line
from si_core.report.text.words import Words
from si_core.ui import checks, sharpening
from si_core.ui.gate import count_rows, may_show_results, open_page, result_for
from si_core.ui.state import Workspace
from si_core.ui.text import say, show_findings
from si_core.ui.widgets import show_blocks


def show(space: Workspace) -> None:
    result, left_off = sharpening.sharpened(
        space, lambda: result_for(space, space.trial, space.analysis)
    )
    if result is None or not checks.caught_up(space, result):
        return
    number = record_shown(space.project, result).number
    count_rows(space, result)
    say(
        f"These checks start from analysis {number}, the one on Explore "
        f"({settings_line(result.settings)}). They describe how sensitive it is; none of "
        f"them replaces it. {left_off}",
        "quiet",
    )
    checks.run_button(space, result, possible(result), checks.RUN_ALL)

    words = Words.of(result)
    checks_so_far = space.project.checks(result)
    all_verdicts = verdicts(result, checks_so_far)
    if all_verdicts:
        show_findings(verdict_finding(verdict, words) for verdict in all_verdicts)
    else:
        say(f"{NO_FINDING} The checks can still show what other seeds and settings select.")
    show_blocks(evidence_blocks(all_verdicts, words), "evidence")

    checks.show_tabs(space, result)
    checks.follow_running_checks(space, result, checks_so_far)


space = open_page("Does the finding hold up?")
if space and may_show_results(space):
    show(space)
