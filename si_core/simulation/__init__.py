"""Simulated trials: generators, the paper's studies, placebo and power runs."""
