"""How the bed reads property and reaction packages, its own and foreign (other people's)."""
