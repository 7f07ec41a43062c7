# Steam reforming of methane and the water-gas shift on Ni/MgAl2O4.
# The kinetics are published in Xu and Froment, AIChE J. 1989, 35, 88 (Tables 1, 5 and 6), and were
# read from second-hand transcriptions, unless they are marked.
format: 1

# The rate constants are A exp(-E/RT) and the adsorption constants A exp(B/RT), with E and B in J/mol.
# They are for the paper's reference activity; its fresh catalyst is 2.246 times as active.
units: {rate: kmol/kg/h, pressure: bar}
parameters:
  R: 8.314  # J/mol/K
  KCO: 8.23e-5 * exp(70650 / (R*T))  # 1/bar
  KH2: 6.12e-9 * exp(82900 / (R*T))  # 1/bar
  KCH4: 6.65e-4 * exp(38280 / (R*T))  # 1/bar
  KH2O: 1.77e5 * exp(-88680 / (R*T))  # no unit
  # The paper gives no equilibrium constants. These two are published in Zecevic and Bolf,
  # Processes 2020, 8, 408, and were read second-hand too.
  K1: exp(30.114 - 26830/T)  # bar2
  K2: exp(4400/T - 4.036)  # no unit
  DEN: 1 + KCO * p_CO + KH2 * p_H2 + KCH4 * p_CH4 + KH2O * p_H2O / p_H2
reactions:
  R1:
    equation: CH4 + H2O <=> CO + 3 H2
    rate: A * exp(-E/(R*T)) / p_H2^2.5 * (p_CH4 * p_H2O - p_H2^3 * p_CO / K1) / DEN^2
    parameters: {A: 4.225e15, E: 240100}  # A in kmol bar^0.5/kg/h
  R2:
    equation: CO + H2O <=> CO2 + H2
    rate: A * exp(-E/(R*T)) / p_H2 * (p_CO * p_H2O - p_H2 * p_CO2 / K2) / DEN^2
    parameters: {A: 1.955e6, E: 67130}  # A in kmol/bar/kg/h
  R3:
    equation: CH4 + 2 H2O <=> CO2 + 4 H2
    rate: A * exp(-E/(R*T)) / p_H2^3.5 * (p_CH4 * p_H2O^2 - p_H2^4 * p_CO2 / (K1 * K2)) / DEN^2
    parameters: {A: 1.020e15, E: 243900}  # A in kmol bar^0.5/kg/h

kinetics:
  temperature: [573 K, 848 K]
  pressure: [3 bar, 15 bar]
  note: The rate laws divide by the pressure of hydrogen, so the feed needs some. Coking is left out.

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
  CO:
    name: carbon monoxide
    formula: CO
    molar_mass: 28.0101 g/mol
    formation_enthalpy: -110.525 kJ/mol
    standard_entropy: 197.7 J/mol/K
    critical_temperature: 132.86 K
    critical_pressure: 34.94 bar
    acentric_factor: 0.0497
    diffusion_volume: 18.0
    heat_capacity:
      {equation: polynomial, a: 31.4455, b: -0.0183072, c: 4.40478e-05, d: -3.19238e-08, e: 7.9156e-12, range: [250 K, 1300 K],
       source: "TRC tables, fitted within 0.2%"}
    viscosity:
      {equation: dippr102, a: 1.1127e-06, b: 0.5338, c: 94.7, range: [68.15 K, 1250 K],
       source: "Perry's Handbook, 8th ed., Table 2-312"}
    conductivity:
      {equation: dippr102, a: 0.00059882, b: 0.6863, c: 57.13, d: 501.92, range: [70 K, 1500 K],
       source: "Perry's Handbook, 8th ed., Table 2-314"}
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
  N2:
    name: nitrogen
    formula: N2
    molar_mass: 28.0134 g/mol
    formation_enthalpy: 0 kJ/mol
    standard_entropy: 191.6 J/mol/K
    critical_temperature: 126.192 K
    critical_pressure: 33.958 bar
    acentric_factor: 0.0372
    diffusion_volume: 18.5
    heat_capacity:
      {equation: polynomial, a: 31.0629, b: -0.014478, c: 3.22347e-05, d: -2.04112e-08, e: 4.28964e-12, range: [250 K, 1300 K],
       source: "TRC tables, fitted within 0.2%"}
    viscosity:
      {equation: dippr102, a: 6.5592e-07, b: 0.6081, c: 54.714, range: [63.15 K, 1970 K],
       source: "Perry's Handbook, 8th ed., Table 2-312"}
    conductivity:
      {equation: dippr102, a: 0.00033143, b: 0.7722, c: 16.323, d: 373.72, range: [63.15 K, 2000 K],
       source: "Perry's Handbook, 8th ed., Table 2-314"}
