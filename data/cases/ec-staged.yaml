# The bed of ec-adiabatic, from Table 1 of Huang et al., Processes 2022, 10, 688
# (doi 10.3390/pr10040688), in two parts. The cooler between them is assumed.
format: 1
title: Ethylene carbonate hydrogenation in two adiabatic beds with a cooler
chemistry: ethylene-carbonate

feed:
  key: EC
  temperature: 463 K
  flow:  # inferred from the paper's space velocity of 0.3 1/h and its H2/EC of 200
    EC: 46.748 kmol/h
    H2: 9349.6 kmol/h

pressure: 3 MPa
pressure_at: outlet

tube:
  count: 1
  diameter: 2 m

bed:
  voidage: 0.40

pellet:
  shape: sphere
  diameter: 5 mm
  density: 910 kg/m3  # inferred from the 13,730 kg of catalyst in Table 1
  conductivity: 0.5 W/m/K  # assumed: porous silica filled with hydrogen
  model: thiele
  pore_diameter: 8 nm  # assumed; the rate constants were fitted with it
  porosity_over_tortuosity: 0.15  # assumed; the rate constants were fitted with it

coolant:
  type: none

plant:
  first: {type: bed, tube: {length: 4 m}}
  cooler: {type: heater, temperature: 463 K}
  second: {type: bed, tube: {length: 4 m}}

metrics:
  length: plant.first.tube.length + plant.second.tube.length

# The ranges are the paper's. The second bed's inlet is limited by its dew point alone.
optimize:
  maximize: selectivity.EG
  vary:
    feed.temperature: [433 K, 483 K]
    plant.cooler.temperature: [400 K, 483 K]
    pressure: [1 MPa, 5 MPa]
    feed.flow.H2: [3739.9 kmol/h, 9349.6 kmol/h]  # H2/EC from 80 to 200
    plant.first.tube.length: [0.4 m, 8 m]
    plant.second.tube.length: [0.4 m, 8 m]
  require:
    - conversion.EC >= 98%
    - dew_margin >= 0 K
    - length <= 8 m

window:
  x:
    feed.temperature: [443 K, 483 K]
  y:
    plant.cooler.temperature: [423 K, 483 K]
  require:
    - conversion.EC >= 95%
    - selectivity.EG >= 94%
    - dew_margin >= 0 K
