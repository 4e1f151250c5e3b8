"""The methods of `Project`, a file for each of its topics."""
