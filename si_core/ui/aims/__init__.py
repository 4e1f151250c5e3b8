"""The parts of the Planned page."""
