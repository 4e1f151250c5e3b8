"""One person's work on one data set: the log, the primary analysis, the lock, what was seen."""
