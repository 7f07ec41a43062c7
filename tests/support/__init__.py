"""Code that several test modules share: independent solvers, small cases and flowsheet helpers."""
