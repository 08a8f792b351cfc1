"""How events reach the service: messages and the forecast folder."""
