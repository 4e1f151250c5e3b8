"""Simulated trials: generators, the paper's studies, and planning."""
