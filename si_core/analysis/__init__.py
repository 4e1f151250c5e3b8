"""What users call: analyses, locks and their results, and the cache behind them."""
