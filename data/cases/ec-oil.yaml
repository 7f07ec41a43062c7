# Values are published in Table 1 and section 3.2.3 of Huang et al., Processes 2022, 10, 688
# (doi 10.3390/pr10040688), unless they are marked inferred or assumed.
format: 1
title: Ethylene carbonate hydrogenation in tubes cooled by co-current oil
chemistry: ethylene-carbonate

feed:
  key: EC
  temperature: 463 K
  space_velocity: 0.3 1/h
  ratio:
    H2: 200

pressure: 3 MPa
pressure_at: outlet

tube:
  count: 1682
  diameter: 0.05 m
  length: 8 m

bed:
  voidage: 0.43

pellet:
  shape: sphere
  diameter: 5 mm
  density: 910 kg/m3  # inferred from the 13,730 kg of catalyst in Table 1
  conductivity: 0.5 W/m/K  # assumed: porous silica filled with hydrogen
  heat_capacity: 0.9 kJ/kg/K  # assumed: typical of silica near 460 K
  model: thiele
  pore_diameter: 8 nm  # assumed; the rate constants were fitted with it
  porosity_over_tortuosity: 0.15  # assumed; the rate constants were fitted with it

coolant:
  type: co-current
  temperature: 463 K
  mass_flow: 200000 kg/h
  heat_capacity: 2.3 kJ/kg/K  # assumed: typical of a heat-transfer oil
  holdup: 20 t  # assumed: the oil between tubes of 57 mm on a pitch of 1.25 diameters
  film_coefficient: 619 W/m2/K  # at this mass flow and a baffle spacing of 1 m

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
