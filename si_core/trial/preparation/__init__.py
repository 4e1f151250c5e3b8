"""From a table to the analysed rows and their variables."""
