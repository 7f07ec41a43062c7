# The kinetics and the law of sintering are published. The reactor's values are assumed.
format: 1
title: Methanol synthesis in cooled tubes, over a year of sintering
chemistry: methanol

deactivation:
  sintering:
    rate: k * exp(-E/R * (1/T - 1/T_ref)) * a^5
    parameters:
      k: 0.00439 1/h  # published; sources differ on whether it is per hour
      E: 91270 J/mol  # published
      T_ref: 513 K  # published
    source: >-
      Parvasi et al., Chem. Eng. Technol. 2008, as quoted second hand, without its factor in CO/CO2

feed:
  key: CO2
  temperature: 230 degC
  flow: 6800 kmol/h
  mole_fractions: {CO: 4.6%, CO2: 9.4%, N2: 19.6%, H2: balance}

pressure: 50 bar  # the kinetics were measured at up to 51 bar
pressure_at: inlet

tube:
  count: 3000
  diameter: 38 mm
  length: 7 m

bed:
  voidage: 0.39
  density: 1100 kg/m3
  radial_conductivity: infinite
  wall_coefficient: 600 W/m2/K  # overall, from the gas to the boiling water

pellet:
  diameter: 5.5 mm
  model: none

coolant:
  type: boiling
  temperature: 235 degC

campaign:
  length: 365 d
  maximize: production.MeOH
  adjust:
    coolant.temperature: [220 degC, 265 degC]
  require:
    - production.MeOH >= 7 t/h
    - hot_spot_temperature <= 260 degC

window:
  x:
    age: [0 d, 365 d]
  y:
    coolant.temperature: [220 degC, 265 degC]
  require:
    - production.MeOH >= 7 t/h
    - hot_spot_temperature <= 260 degC
