"""One analysis, and the controls that move it."""

from si_core.ui.explore import explore
from si_core.ui.gate import may_show_results, open_page

space = open_page("For whom and when does it work?")
if space and may_show_results(space):
    explore(space)
