from si_core.ui.learn.page import show

show()
