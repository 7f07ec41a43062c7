"""A benchmark tube whose hot spot no single radial polynomial follows."""

# Finlayson, 1971, with Bi = 1 and a wall at 0.92 of the feed's temperature, given dimensions.
FINLAYSON = """
format: 1
species: {A: {}, B: {}, I: {}}
properties: {molar_mass: 30 g/mol, heat_capacity: 1000 J/kg/K}
reactions:
  R1:
    equation: A -> B
    rate: 10 * y_A * exp(20*(1 - 500/T))
    units: {rate: mol/m3/s}
    heat_of_reaction: -1000 kJ/mol
feed: {key: A, temperature: 500 K, mass_flux: 1 kg/m2/s, mole_fractions: {A: 1%}, balance: I}
pressure: 1 bar
tube: {diameter: 0.04 m, length: 0.6 m}
bed:
  density: 1000 kg/m3
  pressure_drop: none
  radial_conductivity: 0.4 W/m/K
  radial_peclet: 10
  wall_coefficient: 20 W/m2/K
pellet: {diameter: 4 mm, model: none}
coolant: {type: fixed, temperature: 460 K}
"""
