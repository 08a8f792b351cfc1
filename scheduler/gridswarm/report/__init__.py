"""Self-contained HTML reports of a schedule and of each study."""
