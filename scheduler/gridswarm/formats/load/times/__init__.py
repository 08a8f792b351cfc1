"""From a table's dates, times and period numbers to instants and periods."""
