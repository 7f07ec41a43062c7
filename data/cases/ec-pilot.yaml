# Values are published in Table 3 of Huang et al., Processes 2022, 10, 688
# (doi 10.3390/pr10040688), unless they are marked inferred or assumed.
format: 1
title: Ethylene carbonate hydrogenation in the oil-cooled pilot reactor (a prediction only)
chemistry: ethylene-carbonate

feed:
  key: EC
  temperature: 458.2 K
  space_velocity: 0.59958 1/h  # inferred: the published 107.3 kg/h of EC on this bed's 179 kg
  ratio:
    H2: 170

pressure: 3 MPa  # assumed: Table 3 gives none, and this is the paper's nominal pressure
pressure_at: outlet

tube:
  count: 95
  diameter: 0.034 m
  length: 4 m

bed:
  voidage: 0.43  # assumed: as in the tubes of Table 1

pellet:
  shape: cylinder
  diameter: 3 mm  # inferred: "3 x 5 mm" read as diameter by height
  height: 5 mm
  density: 910 kg/m3  # inferred from the 13,730 kg of catalyst in Table 1
  conductivity: 0.5 W/m/K  # assumed: porous silica filled with hydrogen
  model: thiele
  pore_diameter: 8 nm  # assumed; the rate constants were fitted with it
  porosity_over_tortuosity: 0.15  # assumed; the rate constants were fitted with it

coolant:
  type: co-current
  temperature: 453.2 K
  mass_flow: 20000 kg/h
  heat_capacity: 2.3 kJ/kg/K  # assumed: typical of a heat-transfer oil
  film_coefficient: 619 W/m2/K  # assumed: the paper's value for the full-size reactor

metrics:
  alcohols: (selectivity.EG + selectivity.MeOH) / 2  # the paper's total alcohol selectivity, eq. 44

optimize:
  maximize: selectivity.EG
  vary:
    feed.temperature: [433 K, 483 K]
    coolant.temperature: [423 K, 463 K]
    pressure: [1 MPa, 5 MPa]
    feed.ratio.H2: [80, 200]
  require:
    - conversion.EC >= 98%
    - dew_margin >= 0 K

window:
  x:
    feed.space_velocity: [0.1 1/h, 0.5 1/h]
  y:
    coolant.temperature: [423 K, 483 K]
  require:
    - conversion.EC >= 98%
    - selectivity.EG >= 95%
    - dew_margin >= 0 K
