"""The Data page: from an export to a trial, one step at a time. It never shows a result."""
