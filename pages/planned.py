"""The Planned page: what the protocol promised, as a list of named aims, with no pick or seed."""

from si_core.ui.aims import described, form, protocol
from si_core.ui.aims.work import OpenForm, work_on
from si_core.ui.gate import may_show_results, open_page
from si_core.ui.navigation import calmly
from si_core.ui.state import Workspace
from si_core.ui.text import say


def show(space: Workspace) -> None:
    work = work_on(space)
    rows = protocol.current_rows(space)
    if not rows:
        say(
            "Give the first aim that your protocol names: the overall effect, or how moderators "
            "change it. You can then add others, each with its own outcome and arms.",
            "note",
        )
        work.form = work.form or OpenForm()
        form.show(space, work.form)
        return

    protocol.show_answer(space, rows)
    if work.form is not None and work.form.under is None:
        form.show(space, work.form)
    else:
        protocol.show_actions(space, rows)
    protocol.show_list(space, rows)
    with protocol.fold(space, "described", "The trial described") as fold:
        if fold.open:
            described.show([row.result.trial for row in rows])


space = open_page("What did the protocol's analyses find?")
if space and may_show_results(space):
    with calmly():
        show(space)
