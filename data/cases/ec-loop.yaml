# The reactor is that of ec-water, from Table 1 of Huang et al., Processes 2022, 10, 688
# (doi 10.3390/pr10040688). The plant around it and the prices are assumed.
format: 1
title: Ethylene carbonate hydrogenation with its hydrogen loop
chemistry: ethylene-carbonate

feed:
  key: EC
  temperature: 323 K  # EC is solid at room temperature
  flow: {EC: 4111.3 kg/h}  # inferred from the paper's space velocity of 0.3 1/h

pressure: 3 MPa
pressure_at: outlet  # of the reactor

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

plant:
  hydrogen: {type: feed, flow: {H2: 590 kg/h}, temperature: 323 K, pressure: 1 MPa}
  preheater: {type: heater, temperature: 463 K, pressure_drop: 30 kPa}
  reactor: {type: bed}
  drum: {type: flash, temperature: 313 K, pressure_drop: 30 kPa}  # cooling water
  loop: {type: recycle, to: preheater, purge: 2%}

constants:
  ec_price: 0.35 USD/kg
  h2_price: 1.8 USD/kg
  eg_price: 0.8 USD/kg
  meoh_price: 0.4 USD/kg
  power_price: 0.09 USD/kWh
  heat_price: 0.03 USD/kWh
  # A feed counts as a gas, so the heat that vaporises the EC is added below.
  latent_heat: 62.38 kJ/mol  # at 323 K; inferred from its vapour pressure

# Only what leaves in the drum's liquid is sold, and no heat is recovered.
metrics:
  h2_ratio: reactor.inlet.flow.H2 / reactor.inlet.flow.EC
  sales: >-
    eg_price * drum.liquid.flow.EG * species.EG.molar_mass
    + meoh_price * drum.liquid.flow.MeOH * species.MeOH.molar_mass
  ec_cost: ec_price * feed.flow.EC
  h2_cost: h2_price * plant.hydrogen.flow.H2
  power_cost: power_price * power
  heat_cost: heat_price * (preheater.heat_duty + latent_heat * inlet.flow.EC)
  margin: sales - ec_cost - h2_cost - power_cost - heat_cost

# The ranges are the paper's, but for those of the fresh hydrogen and of the purge.
optimize:
  maximize: margin
  vary:
    plant.preheater.temperature: [433 K, 483 K]
    coolant.temperature: [423 K, 463 K]
    pressure: [1 MPa, 5 MPa]
    plant.hydrogen.flow.H2: [400 kg/h, 1000 kg/h]
    plant.loop.purge: [2%, 10%]
  require:
    - reactor.conversion.EC >= 98%
    - dew_margin >= 0 K
    - h2_ratio >= 80
    - h2_ratio <= 200
    # The kinetics were measured in hydrogen and have no term for CO, so nothing else limits it.
    - reactor.inlet.mole_fraction.CO <= 10%

window:
  x:
    plant.loop.purge: [2%, 6%]
  y:
    coolant.temperature: [443 K, 483 K]
  require:
    - conversion.EC >= 98%
    - selectivity.EG >= 94%
    - dew_margin >= 0 K
