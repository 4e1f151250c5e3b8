"""The Simulate page: studies of the method, and planning a trial."""
