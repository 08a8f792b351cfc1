"""Unit commitment: which units run in each period, and what the stores do."""
