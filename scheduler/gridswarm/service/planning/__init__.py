"""When the service solves: re-dispatches and day-ahead schedules."""
