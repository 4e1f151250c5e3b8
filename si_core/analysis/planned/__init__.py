"""The analysis that the protocol promised, and the trial described."""
