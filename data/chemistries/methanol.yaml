# Methanol synthesis and the reverse water-gas shift on Cu/ZnO/Al2O3.
# The kinetics are published in Vanden Bussche and Froment, J. Catal. 1996, 161, 1, and were read
# from a second-hand transcription.
format: 1

# Each constant is A exp(B/RT), with B in J/mol. The reactions share one denominator.
units: {rate: mol/kg/s, pressure: bar}
parameters:
  R: 8.314  # J/mol/K
  Kw: 3453.38
  A_H2: 0.499
  B_H2: 17197
  A_H2O: 6.62e-11
  B_H2O: 124119
  beta: 1 / (1 + Kw * p_H2O/p_H2 + A_H2 * exp(B_H2/(R*T)) * sqrt(p_H2) + A_H2O * exp(B_H2O/(R*T)) * p_H2O)
reactions:
  R1:
    equation: CO2 + 3 H2 <=> MeOH + H2O
    rate: A * exp(B/(R*T)) * p_CO2 * p_H2 * (1 - p_H2O * p_MeOH / (K1 * p_H2^3 * p_CO2)) * beta^3
    parameters:
      A: 1.07
      B: 36696
      K1: 10^(3066/T - 10.592)
  R2:
    equation: CO2 + H2 <=> CO + H2O
    rate: A * exp(B/(R*T)) * p_CO2 * (1 - K3 * p_H2O * p_CO / (p_CO2 * p_H2)) * beta
    parameters:
      A: 1.22e10
      B: -94765
      K3: 10^(2073/T - 2.029)

kinetics:
  note: >-
    The rates and their equilibria are in partial pressures, as they were fitted. CO becomes
    methanol by way of CO2, so selectivities on CO2 can pass 100%; judge by production.MeOH.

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
  MeOH:
    name: methanol
    formula: CH4O
    molar_mass: 32.04186 g/mol
    formation_enthalpy: -200.7 kJ/mol
    standard_entropy: 239.9 J/mol/K
    critical_temperature: 513.38 K
    critical_pressure: 82.1585 bar
    acentric_factor: 0.5625
    diffusion_volume: 31.25
    heat_capacity:
      {equation: polynomial, a: 31.5255, b: 0.00100793, c: 0.000193307, d: -1.97725e-07, e: 6.1455e-11, range: [250 K, 1300 K],
       source: "TRC tables, fitted within 0.8%"}
    viscosity:
      {equation: dippr102, a: 3.0663e-07, b: 0.69655, c: 205, range: [240 K, 1000 K],
       source: "Perry's Handbook, 8th ed., Table 2-312"}
    conductivity:
      {equation: dippr102, a: 5.7992e-07, b: 1.7862, range: [273 K, 684.37 K],
       source: "Perry's Handbook, 8th ed., Table 2-314"}
    vapor_pressure:
      database:
        {equation: dippr101, a: 82.718, b: -6904.5, c: -8.8622, d: 7.4664e-06, e: 2, range: [175.47 K, 512.5 K],
         source: "Perry's Handbook, 8th ed., Table 2-8"}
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
