"""The service put together: its start, main loop and health, and the demo."""
