"""What any long-running process needs: its clock, alarms, threads, logs and metrics."""
