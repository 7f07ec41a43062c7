# Every value here is assumed, and the kinetics only illustrate.
format: 1
title: Sulphur dioxide converter with three beds and intercoolers
chemistry: sulphur-dioxide

feed:
  key: SO2
  temperature: 700 K
  flow: 3000 kmol/h
  mole_fractions: {SO2: 8%, O2: 13%, N2: balance}

pressure: 1.1 bar

tube:
  diameter: 8 m

bed:
  voidage: 0.45
  density: 600 kg/m3

pellet:
  diameter: 8 mm
  model: none

coolant:
  type: none

plant:
  bed1: {type: bed, tube: {length: 0.4 m}}
  cooler1: {type: heater, temperature: 730 K, pressure_drop: 2 kPa}
  bed2: {type: bed, tube: {length: 0.6 m}}
  cooler2: {type: heater, temperature: 710 K, pressure_drop: 2 kPa}
  bed3: {type: bed, tube: {length: 1.2 m}}

optimize:
  maximize: conversion.SO2
  vary:
    feed.temperature: [680 K, 760 K]
    plant.cooler1.temperature: [680 K, 800 K]
    plant.cooler2.temperature: [680 K, 800 K]
    plant.bed1.tube.length: [0.1 m, 1.5 m]
    plant.bed2.tube.length: [0.1 m, 1.5 m]
    plant.bed3.tube.length: [0.1 m, 2 m]
  require:
    - catalyst_mass <= 66 t
    - hot_spot_temperature <= 880 K

window:
  x:
    feed.flow: [1500 kmol/h, 5000 kmol/h]
  y:
    plant.cooler2.temperature: [680 K, 780 K]
  require:
    - conversion.SO2 >= 95%
    - pressure_drop <= 10 kPa
