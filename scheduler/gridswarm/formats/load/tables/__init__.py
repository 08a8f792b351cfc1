"""From a sheet to a table with headings, one period to a row, and its numbers."""
