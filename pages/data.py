from si_core.ui import data

data.show()
