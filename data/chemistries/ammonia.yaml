# Ammonia synthesis on iron, as in Morud and Skogestad, AIChE J. 1998, 44, 888. The paper could not
# be opened. Every value is published in it and was read from a public transcription, unless marked.
format: 1

reactions:
  R1:
    equation: N2 + 3 H2 <=> 2 NH3
    rate: f * (k1 * p_N2 * p_H2^1.5 / p_NH3 - k2 * p_NH3 / p_H2^1.5)  # Temkin and Pyzhev's form
    units: {rate: kmol/m3/h, pressure: bar}
    parameters:
      f: 4.75  # the catalyst's activity
      R: 8.314  # J/mol/K
      k1: 1.79e4 * exp(-87090 / (R * T))
      k2: 2.57e16 * exp(-198464 / (R * T))
    heat_of_reaction: -91.8 kJ/mol  # inferred from 2.7 MJ for each kg of ammonia

kinetics:
  note: >-
    The rate is in partial pressures of an ideal gas, with one constant heat capacity. It has no
    value in a gas with no ammonia.

properties:
  heat_capacity: 3500 J/kg/K

# The critical constants serve only the check of the ideal gas. They are published, and were read
# from the chemicals library, version 1.5.
species:
  N2:
    name: nitrogen
    formula: N2
    molar_mass: 28 g/mol  # inferred, to go with ammonia's
    critical_temperature: 126.192 K
    critical_pressure: 3395800 Pa
    acentric_factor: 0.0372
  H2:
    name: hydrogen
    formula: H2
    molar_mass: 2 g/mol  # inferred likewise
    critical_temperature: 33.145 K
    critical_pressure: 1296400 Pa
    acentric_factor: -0.219
  NH3:
    name: ammonia
    formula: NH3
    molar_mass: 17 g/mol
    critical_temperature: 405.56 K
    critical_pressure: 11363400 Pa
    acentric_factor: 0.256
