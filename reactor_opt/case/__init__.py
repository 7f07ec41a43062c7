"""Reads and validates input. It imports neither Pyomo nor IDAES, so errors are instant."""
