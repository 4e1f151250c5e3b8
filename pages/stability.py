"""How far a finding depends on the seed, the folds, the settings and single participants."""

from si_core.ui.gate import may_show_results, open_page
from si_core.ui.stability import stability

space = open_page("Does the finding hold up?")
if space and may_show_results(space):
    stability(space)
