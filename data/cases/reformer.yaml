# Values are published in Xu and Froment, AIChE J. 1989, 35, 97 (Table 2), and were read from a
# second-hand transcription, unless they are marked. The paper's tube hangs in a furnace, and this
# one has a wall at one temperature, so the two do not give the same profiles.
format: 1
title: Steam reforming of methane in a heated tube of rings
chemistry: steam-reforming

feed:
  key: CH4
  temperature: 793.15 K
  flow: 24.29 kmol/h  # inferred from the 5.168 kmol/h of methane and the ratios
  ratio: {H2O: 3.358, H2: 0.122, CO2: 0.056, N2: 0.164}

pressure: 29 bar
pressure_at: inlet

tube:
  diameter: 101.6 mm
  length: 11.12 m  # the heated part

# These correlations are assumed. They are not the paper's.
bed:
  voidage: shaped
  radial_conductivity: shaped
  radial_peclet: shaped
  wall_coefficient: shaped

pellet:
  shape: ring
  diameter: 17.3 mm
  height: 10 mm
  hole_diameter: 8.4 mm
  density: 2355.2 kg/m3
  conductivity: 0.43 W/m/K  # assumed
  model: fickian  # assumed to be active throughout; the paper's active layer is 2 mm deep
  pore_diameter: 20 nm  # assumed; the median pore of the paper's Table 1 is 12 to 20 nm wide
  porosity_over_tortuosity: 0.15  # assumed; its pore volume and tortuosity would give 0.17

coolant:
  type: heating
  temperature: 1150 K  # assumed; in the paper's Fig. 3 the inner wall rises from 990 to 1,156 K

# The limits and the ranges are assumed. A cooler tube lasts longer. More steam converts more of the
# methane, but leaves room for less of it in the same total flow.
optimize:
  minimize: hot_spot_temperature
  vary:
    coolant.temperature: [1050 K, 1200 K]
    feed.ratio.H2O: [2.5, 5]
  require:
    - conversion.CH4 >= 85%
    - production.H2 >= 25 kg/h

window:
  x:
    feed.ratio.H2O: [2.5, 5]
  y:
    coolant.temperature: [1050 K, 1200 K]
  require:
    - conversion.CH4 >= 85%
    - production.H2 >= 25 kg/h
