# The converter of Morud and Skogestad, AIChE J. 1998, 44, 888. The paper could not be opened. Every
# value is published in it and was read from a public transcription, unless it is marked.
format: 1
title: Ammonia converter with three beds, cold shots and heat recovery
chemistry: ammonia

feed:
  key: N2
  temperature: 250 degC
  mass_flow: 252 t/h
  mass_fractions: {NH3: 8%, H2: 16.2353%, N2: balance}  # inferred: H2 and N2 are 3:1 by moles

pressure: 200 bar

tube:
  diameter: 2 m  # assumed; with no pressure drop, only the beds' volumes matter

bed:
  density: 2200 kg/m3
  pressure_drop: none

pellet:
  heat_capacity: 1100 J/kg/K
  diameter: 10 mm  # assumed; only its ratio to the Peclet numbers below matters
  model: none

coolant:
  type: none

# The beds hold 6.69, 9.63 and 15.2 m3, and the cold shots are 58, 35 and 32 t/h.
# Only a transient and the growth rate use the Peclet numbers. They are inferred: each conducts heat
# over a twentieth of its bed's length, which spreads a front as the paper's ten stirred cells do.
plant:
  preheat: {type: exchanger, hot: bed3, ua: 151.688 kW/K}  # 283 m2 at 536 W/m2/K
  shot1: {type: quench, share: 23.0159%}
  bed1: {type: bed, bed: {catalyst_mass: 14718 kg, axial_heat_peclet: 0.09392}}
  shot2: {type: quench, share: 13.8889%}
  bed2: {type: bed, bed: {catalyst_mass: 21186 kg, axial_heat_peclet: 0.06525}}
  shot3: {type: quench, share: 12.6984%}
  bed3: {type: bed, bed: {catalyst_mass: 33440 kg, axial_heat_peclet: 0.04134}}

# The ranges and the limits are assumed.
optimize:
  maximize: production.NH3
  vary:
    plant.shot1.share: [0%, 30%]
    plant.shot2.share: [0%, 34%]
    plant.shot3.share: [0%, 34%]

window:
  x:
    pressure: [150 bar, 250 bar]
  y:
    feed.temperature: [200 degC, 300 degC]
  require:
    - extinction_margin >= 5 K
    - hot_spot_temperature <= 530 degC
