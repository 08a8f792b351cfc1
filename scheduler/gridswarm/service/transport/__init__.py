"""ZeroMQ: addresses, keys, sockets, and the limits on messages."""
