# The kinetics are published, but the plant is not: every value here is assumed.
format: 1
title: Methanol loop with cooled tubes, heat recovery and a recycle
chemistry: methanol

# The published laws are in partial pressures. Here their equilibria are in fugacities.
properties:
  equation_of_state: srk
reactions:
  R1:
    rate: A * exp(B/(R*T)) * p_CO2 * p_H2 * (1 - f_H2O * f_MeOH / (K1 * f_H2^3 * f_CO2)) * beta^3
  R2:
    rate: A * exp(B/(R*T)) * p_CO2 * (1 - K3 * f_H2O * f_CO / (f_CO2 * f_H2)) * beta
kinetics:
  note: >-
    The rates were fitted in partial pressures, and here end at equilibria in fugacities. CO becomes
    methanol by way of CO2, so judge by carbon_efficiency and not by a selectivity.

feed:
  key: CO2
  temperature: 40 degC
  flow: 4000 kmol/h
  mole_fractions: {CO: 18%, CO2: 9%, N2: 1.5%, H2: balance}

pressure: 50 bar  # the kinetics were measured at up to 51 bar
pressure_at: inlet

tube:
  count: 6000
  diameter: 45 mm
  length: 4.5 m

bed:
  voidage: 0.39
  density: 1150 kg/m3
  radial_conductivity: infinite
  wall_coefficient: 600 W/m2/K  # overall, from the gas to the boiling water

pellet:
  diameter: 4 mm
  model: none

coolant:
  type: boiling
  temperature: 240 degC

plant:
  preheat: {type: exchanger, hot: reactor, effectiveness: 60%, pressure_drop: 0.3 bar}
  trim: {type: heater, temperature: 220 degC, pressure_drop: 0.2 bar}
  reactor: {type: bed}
  drum: {type: flash, temperature: 40 degC, pressure_drop: 0.5 bar}
  loop: {type: recycle, to: preheat, purge: 3%}

metrics:
  carbon_efficiency: drum.liquid.flow.MeOH / (inlet.flow.CO + inlet.flow.CO2)

optimize:
  maximize: carbon_efficiency
  vary:
    coolant.temperature: [210 degC, 270 degC]
    plant.loop.purge: [1%, 10%]
  require:
    - hot_spot_temperature <= 270 degC
    - loop.power <= 1500 kW

window:
  x:
    plant.loop.purge: [1%, 10%]
  y:
    coolant.temperature: [210 degC, 270 degC]
  require:
    - carbon_efficiency >= 0.85
    - loop.power <= 1500 kW
