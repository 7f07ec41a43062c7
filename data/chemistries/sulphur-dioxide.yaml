# Oxidation of sulphur dioxide on vanadium. The law and its constants were read from a public script
# that names no source and no units, so the units are assumed and the kinetics only illustrate.
format: 1

reactions:
  R1:
    equation: SO2 + 0.5 O2 <=> SO3
    rate: k * (p_O2 * p_SO2 - sqrt(p_O2) * p_SO3 / K) / (22.414 * (1 + K2 * p_SO2 + K3 * p_SO3)^2)
    units: {rate: kmol/kg/h, pressure: atm}
    parameters:
      k: exp(12.160 - 5473 / T)
      K2: exp(-9.953 + 8619 / T)
      K3: exp(-71.745 + 52596 / T)
      K: exp(11300 / T - 10.68)

kinetics:
  status: illustrative
  note: The rate law is from a public script with no source, and its units are assumed.

properties:
  viscosity: 3.6e-5 Pa s  # assumed: about that of air at 780 K

# Heat capacities are in J/mol/K, with T in K. All these data were read from the chemicals library,
# version 1.5. They are published, or fitted to a table where they say so.
sources:
  molar_mass: standard atomic weights
species:
  SO2:
    name: sulfur dioxide
    formula: SO2
    molar_mass: 64.0638 g/mol
    formation_enthalpy: -296.8 kJ/mol
    sources: {formation_enthalpy: "CRC Handbook"}
    heat_capacity:
      {equation: polynomial, a: 26.001918, b: 0.054817504, c: -2.3337294e-05, d: -8.5590959e-09, e: 6.4666208e-12, range: [250 K, 1300 K],
       source: "TRC tables, fitted within 0.2%"}
  O2:
    name: oxygen
    formula: O2
    molar_mass: 31.9988 g/mol
    formation_enthalpy: 0 kJ/mol
    sources: {formation_enthalpy: "Active Thermochemical Tables"}
    heat_capacity:
      {equation: polynomial, a: 30.114134, b: -0.014337546, c: 5.3172261e-05, d: -4.8547071e-08, e: 1.4486815e-11, range: [250 K, 1300 K],
       source: "TRC tables, fitted within 0.3%"}
  SO3:
    name: sulfur trioxide
    formula: SO3
    molar_mass: 80.0632 g/mol
    formation_enthalpy: -395.7 kJ/mol
    sources: {formation_enthalpy: "CRC Handbook"}
    heat_capacity:
      {equation: polynomial, a: 17.407578, b: 0.15066071, c: -0.00014875188, d: 7.1144059e-08, e: -1.3293156e-11, range: [250 K, 1300 K],
       source: "TRC tables, fitted within 0.1%"}
  N2:
    name: nitrogen
    formula: N2
    molar_mass: 28.0134 g/mol
    formation_enthalpy: 0 kJ/mol
    sources: {formation_enthalpy: "Active Thermochemical Tables"}
    heat_capacity:
      {equation: polynomial, a: 31.062906, b: -0.014477996, c: 3.2234735e-05, d: -2.041123e-08, e: 4.2896419e-12, range: [250 K, 1300 K],
       source: "TRC tables, fitted within 0.2%"}
