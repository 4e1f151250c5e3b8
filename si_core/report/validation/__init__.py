"""The validation page, its figure and its tables. Every verdict comes from the results."""
