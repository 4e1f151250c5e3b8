"""Planned analyses of imputed copies of one trial, joined into one result."""
