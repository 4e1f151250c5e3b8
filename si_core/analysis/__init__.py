"""What users call: analyze, stability, sweep and lock, and the cache behind them."""
