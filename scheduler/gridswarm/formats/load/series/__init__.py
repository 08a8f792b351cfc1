"""From a table's columns to the plant's series of MW."""
