# Methanation of carbon dioxide on NiAl(O)x.
# The kinetics are published in Koschany, Schlereth and Hinrichsen, Appl. Catal. B 2016, 181, 504
# (Table 6 and eq. 30), and were read from second-hand transcriptions, unless they are marked.
format: 1

# Each constant is its value at 555 K, and an energy in J/mol. Two transcriptions have 550 K.
units: {rate: mol/g/s, pressure: bar}
parameters:
  R: 8.314  # J/mol/K
reactions:
  sabatier:
    equation: CO2 + 4 H2 <=> CH4 + 2 H2O
    rate: k * p_H2^0.5 * p_CO2^0.5 * (1 - p_CH4 * p_H2O^2 / (p_CO2 * p_H2^4 * Keq)) / DEN^2
    parameters:
      k555: 3.46e-4  # mol/bar/g/s
      E: 77500
      k: k555 * exp(E / R * (1/555 - 1/T))
      KOH: 0.5 * exp(22400 / R * (1/555 - 1/T))  # 1/bar^0.5, as the next two are
      KH2: 0.44 * exp(-6200 / R * (1/555 - 1/T))
      Kmix: 0.88 * exp(-10000 / R * (1/555 - 1/T))
      # Its unit is inferred to be 1/bar2. Some transcriptions take 1/atm2, which is 2.6% less.
      Keq: 137 * T^(-3.998) * exp(158700 / (R*T))
      DEN: 1 + KOH * p_H2O / p_H2^0.5 + KH2 * p_H2^0.5 + Kmix * p_CO2^0.5

kinetics:
  temperature: [180 degC, 340 degC]  # the upper end is assumed; one transcription has 360 degC
  pressure: [1 bar, 15 bar]
  note: Carbon monoxide is left out, though a tube that has ignited would make much of it.

# Curves take T in K and give heat_capacity in J/mol/K, viscosity in Pa s, conductivity in W/m/K and
# vapor_pressure in Pa. All were read from the chemicals library, version 1.5. Those from a table are
# published, or fitted to it where they say so; those that are estimated are inferred.
sources:
  molar_mass: standard atomic weights
  formation_enthalpy: Active Thermochemical Tables
  standard_entropy: CRC Handbook
  critical_temperature: reference equation of state
  critical_pressure: reference equation of state
  acentric_factor: reference equation of state
  diffusion_volume: Fuller's volumes and increments
species:
  CO2:
    name: carbon dioxide
    formula: CO2
    molar_mass: 44.0095 g/mol
    formation_enthalpy: -393.474 kJ/mol
    standard_entropy: 213.8 J/mol/K
    critical_temperature: 304.1282 K
    critical_pressure: 73.773 bar
    acentric_factor: 0.22394
    diffusion_volume: 26.9
    heat_capacity:
      {equation: polynomial, a: 18.0216, b: 0.0862932, c: -8.84222e-05, d: 5.06379e-08, e: -1.22268e-11, range: [250 K, 1300 K],
       source: "TRC tables, fitted within 0.1%"}
    viscosity:
      {equation: dippr102, a: 2.148e-06, b: 0.46, c: 290, range: [194.67 K, 1500 K],
       source: "Perry's Handbook, 8th ed., Table 2-312"}
    conductivity:
      {equation: dippr102, a: 3.69, b: -0.3838, c: 964, d: 1.86e+06, range: [194.67 K, 1500 K],
       source: "Perry's Handbook, 8th ed., Table 2-314"}
  H2:
    name: hydrogen
    formula: H2
    molar_mass: 2.01588 g/mol
    formation_enthalpy: 0 kJ/mol
    standard_entropy: 130.7 J/mol/K
    critical_temperature: 33.145 K
    critical_pressure: 12.964 bar
    acentric_factor: -0.219
    diffusion_volume: 6.12
    heat_capacity:
      {equation: polynomial, a: 24.4694, b: 0.0271932, c: -5.60114e-05, d: 4.93532e-08, e: -1.47892e-11, range: [250 K, 1300 K],
       source: "TRC tables, fitted within 0.5%"}
    viscosity:
      {equation: dippr102, a: 1.797e-07, b: 0.685, c: -0.59, d: 140, range: [13.95 K, 3000 K],
       source: "Perry's Handbook, 8th ed., Table 2-312"}
    conductivity:
      {equation: dippr102, a: 0.002653, b: 0.7452, c: 12, range: [22 K, 1600 K],
       source: "Perry's Handbook, 8th ed., Table 2-314"}
  CH4:
    name: methane
    formula: CH4
    molar_mass: 16.04246 g/mol
    formation_enthalpy: -74.534 kJ/mol
    standard_entropy: 186.3 J/mol/K
    critical_temperature: 190.564 K
    critical_pressure: 45.992 bar
    acentric_factor: 0.01142
    diffusion_volume: 25.14
    heat_capacity:
      {equation: polynomial, a: 33.6202, b: -0.0410866, c: 0.000213043, d: -1.86115e-07, e: 5.3368e-11, range: [250 K, 1300 K],
       source: "TRC tables, fitted within 0.6%"}
    viscosity:
      {equation: dippr102, a: 5.2546e-07, b: 0.59006, c: 105.67, range: [90.69 K, 1000 K],
       source: "Perry's Handbook, 8th ed., Table 2-312"}
    conductivity:
      {equation: dippr102, a: 8.3983e-06, b: 1.4268, c: -49.654, range: [111.63 K, 600 K],
       source: "Perry's Handbook, 8th ed., Table 2-314"}
  H2O:
    name: water
    formula: H2O
    molar_mass: 18.01528 g/mol
    formation_enthalpy: -241.822 kJ/mol
    standard_entropy: 188.8 J/mol/K
    critical_temperature: 647.096 K
    critical_pressure: 220.64 bar
    acentric_factor: 0.3443
    diffusion_volume: 13.1
    heat_capacity:
      {equation: polynomial, a: 33.8655, b: -0.00886699, c: 3.25753e-05, d: -2.15392e-08, e: 5.26225e-12, range: [250 K, 1300 K],
       source: "TRC tables, fitted within 0.1%"}
    viscosity:
      {equation: dippr102, a: 1.7096e-08, b: 1.1146, range: [273.16 K, 1073.15 K],
       source: "Perry's Handbook, 8th ed., Table 2-312"}
    conductivity:
      {equation: dippr102, a: 6.2041e-06, b: 1.3973, range: [273.16 K, 1073.15 K],
       source: "Perry's Handbook, 8th ed., Table 2-314"}
    vapor_pressure:
      database:
        {equation: dippr101, a: 73.649, b: -7258.2, c: -7.3037, d: 4.1653e-06, e: 2, range: [273.16 K, 647.096 K],
         source: "Perry's Handbook, 8th ed., Table 2-8"}
