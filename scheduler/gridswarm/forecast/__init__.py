"""Forecasts that learn from the actual values: a supplied one corrected, or one made from history alone."""
