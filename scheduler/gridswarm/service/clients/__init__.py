"""The public clients of the service."""
