# A reactor for 50 kt of ethylene glycol a year, at 8,000 h on stream. The bed and the pellets are
# those of ec-water. Every price, limit and scenario here is assumed: put in your own.
format: 1
title: Design of an ethylene carbonate reactor for 50 kt/a, at the least yearly cost
chemistry: ethylene-carbonate

feed:
  key: EC
  temperature: 463 K
  flow: 21500 kmol/h
  ratio:
    H2: 200

pressure: 3 MPa
pressure_at: outlet

tube:
  count: 8000
  diameter: 50 mm
  length: 6 m
  wall_thickness: 3.5 mm  # assumed
  conductivity: 45 W/m/K  # assumed: carbon steel

bed:
  voidage: 0.43

pellet:
  shape: sphere
  diameter: 5 mm
  density: 910 kg/m3
  conductivity: 0.5 W/m/K
  model: thiele
  pore_diameter: 8 nm
  porosity_over_tortuosity: 0.15

coolant:
  type: boiling
  temperature: 460 K
  fouling: 0.0002 m2 K/W  # assumed

constants:
  on_stream: 8000 h/year  # assumed
  ec_price: 900 USD/t  # assumed
  catalyst_price: 40 USD/kg  # assumed
  catalyst_life: 2 year  # assumed
  tube_price: 300 USD  # assumed: each tube's share of the tube sheets, the heads and the welding
  area_price: 500 USD/m2  # assumed: tubes and shell, per area of the tubes' inner face
  capital_charge: 0.2 1/year  # assumed
  power_price: 0.08 USD/kWh  # assumed
  compressor_efficiency: 75%  # assumed
  suction_temperature: 313 K  # assumed
  gas_constant: 8.314462618 J/mol/K  # published

metrics:
  alcohols: (selectivity.EG + selectivity.MeOH) / 2  # eq. 44 of Huang et al. (2022)
  capital_cost: capital_charge * tube.count * (tube_price + area_price * 3.1416 * tube.diameter * tube.length)
  catalyst_cost: catalyst_price * catalyst_mass / catalyst_life
  wasted_ec_cost: on_stream * ec_price * species.EC.molar_mass * (inlet.flow.EC - outlet.flow.EG)
  recycle_power: outlet.flow.H2 * gas_constant * suction_temperature * ln(inlet.pressure / outlet.pressure) / compressor_efficiency
  cost: capital_cost + catalyst_cost + wasted_ec_cost + on_stream * power_price * recycle_power

scenarios:
  design: {weight: 60%}
  turndown:
    weight: 20%
    set:
      feed.flow: 60%
  end-of-run:
    weight: 20%
    set:
      bed.activity: 0.7

optimize:
  minimize: cost
  vary:
    tube.count: [2000, 20000]
    tube.length: [3 m, 12 m]
    feed.flow: [20000 kmol/h, 26000 kmol/h]
  adjust:
    feed.temperature: [448 K, 483 K]
    coolant.temperature: [440 K, 483 K]
  whole: [tube.count]
  require:
    - production.EG >= 6250 kg/h in design and end-of-run
    - conversion.EC >= 98%
    - hot_spot_temperature <= 470 K
    - dew_margin >= 2 K
    - pressure_drop <= 1 bar

window:
  x:
    tube.length: [3 m, 12 m]
  y:
    coolant.temperature: [445 K, 475 K]
  require:
    - conversion.EC >= 98%
    - selectivity.EG >= 90%
    - dew_margin >= 2 K
