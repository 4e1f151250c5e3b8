from si_core.ui.simulate.page import show

show()
