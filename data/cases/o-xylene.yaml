# Values are published in Froment, Ind. Eng. Chem. 1967, 59, 18 (doi 10.1021/ie50686a006), and were
# read from a second-hand transcription, unless they are marked.
format: 1
title: Oxidation of o-xylene to phthalic anhydride in a cooled tube
chemistry: o-xylene

feed:
  key: OX
  temperature: 357 degC
  mass_flux: 4684 kg/m2/h
  mole_fractions:
    OX: 0.00924
  balance: air

pressure: 1 atm  # assumed; nothing here depends on it

tube:
  diameter: 25 mm
  length: 3 m

bed:
  density: 1300 kg/m3
  pressure_drop: none
  radial_conductivity: 0.67 kcal/m/h/K
  wall_coefficient: 134 kcal/m2/h/K
  radial_peclet: 10

pellet:
  diameter: 3 mm
  heat_capacity: 1 kJ/kg/K  # assumed: typical of an oxide catalyst
  model: none

# Two zones of the same catalyst, so that the first can be diluted. The split is assumed.
zones:
  first: {length: 1 m, dilution: 0%}
  rest: {}

coolant:
  type: fixed
  temperature: 357 degC

# The limit and the ranges are assumed.
optimize:
  maximize: yield.PA
  vary:
    coolant.temperature: [340 degC, 380 degC]
  require:
    - hot_spot_temperature <= 390 degC

window:
  x:
    feed.mole_fractions.OX: [0.5%, 1.1%]
  y:
    coolant.temperature: [345 degC, 375 degC]
  require:
    - yield.PA >= 60%
    - hot_spot_temperature <= 390 degC
