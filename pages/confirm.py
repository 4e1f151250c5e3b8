"""Lock, explore, confirm: tuning freely with valid intervals."""

from si_core.ui.confirm import confirm
from si_core.ui.gate import open_page

space = open_page("Look around first, confirm at the end")
if space:
    confirm(space)
