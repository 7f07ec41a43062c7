# The kinetics are published, but the tube is not: every value here is assumed. As it stands the tube
# ignites within 5 cm of its inlet. The problem below finds where it does not.
format: 1
title: Methanation of carbon dioxide in a cooled tube
chemistry: methanation

feed:
  key: CO2
  temperature: 220 degC
  gas_space_velocity: 3000 1/h
  ratio: {H2: 4}

pressure: 8 bar

tube:
  diameter: 20 mm
  length: 3 m

bed:
  voidage: 0.4
  wall_coefficient: martin-nilles

pellet:
  diameter: 2.5 mm
  density: 2350 kg/m3
  conductivity: 2 W/m/K
  model: none
  pore_diameter: 10 nm  # these two serve only the criteria that say whether "none" is enough
  porosity_over_tortuosity: 0.15

coolant:
  type: boiling
  temperature: 220 degC

optimize:
  maximize: yield.CH4
  vary:
    coolant.temperature: [170 degC, 300 degC]
    feed.temperature: [150 degC, 250 degC]
  require:
    - hot_spot_temperature <= 240 degC
