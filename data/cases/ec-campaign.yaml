# Values are published in Table 1 of Huang et al., Processes 2022, 10, 688
# (doi 10.3390/pr10040688), unless they are marked inferred or assumed.
format: 1
title: Ethylene carbonate hydrogenation over two years, with illustrative ageing
chemistry: ethylene-carbonate

# No ageing data were found for this catalyst. The form is a usual one for copper, and the constants
# are assumed: they leave two thirds of the activity after two years at 455 K.
deactivation:
  sintering:
    rate: k * exp(-E/R * (1/T - 1/T_ref)) * (a - residual)^2
    parameters:
      k: 0.0012 1/d
      E: 90 kJ/mol
      T_ref: 455 K
      residual: 0.2
    status: illustrative

feed:
  key: EC
  temperature: 463 K
  space_velocity: 0.18 1/h  # assumed: 60% of the published, which leaves room to age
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
  model: thiele
  pore_diameter: 8 nm  # assumed; the rate constants were fitted with it
  porosity_over_tortuosity: 0.15  # assumed; the rate constants were fitted with it

coolant:
  type: boiling
  temperature: 463 K

metrics:
  alcohols: (selectivity.EG + selectivity.MeOH) / 2  # the paper's total alcohol selectivity, eq. 44

# The ranges and the limits are assumed.
campaign:
  length: 730 d
  maximize: selectivity.EG
  adjust:
    coolant.temperature: [440 K, 475 K]
  require:
    - conversion.EC >= 98%
    - dew_margin >= 0 K

window:
  x:
    age: [0 d, 730 d]
  y:
    coolant.temperature: [440 K, 475 K]
  require:
    - conversion.EC >= 98%
    - selectivity.EG >= 90%
    - dew_margin >= 0 K
