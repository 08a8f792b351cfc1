"""A simulated plant that follows published schedules. It shares no code with the rest, and knows only the protocol."""

from gridswarm.simulator.plant import Fault, Mishaps, SimulatedPlant

__all__ = ["Fault", "Mishaps", "SimulatedPlant"]
