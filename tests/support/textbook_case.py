"""The case that the ``textbook`` fixture writes, its constants, and settings that vary it."""

import math

from scipy.special import i0e, i1e

# A -> B in an inert, with constant and equal properties, so that there are analytic answers.
_GAS = """{formula: N2, molar_mass: 28 g/mol, formation_enthalpy: 0 kJ/mol, diffusion_volume: 18.5,
      heat_capacity: {equation: polynomial, a: 30}, viscosity: {equation: polynomial, a: 2e-5},
      conductivity: {equation: polynomial, a: 0.03}}"""
TEXTBOOK = f"""\
format: 1
feed:
  key: A
  temperature: 500 K
  flow: 0.05 mol/s
  mole_fractions: {{A: 10%}}
  balance: I
pressure: 2 bar
tube: {{diameter: 40 mm, length: 1 m}}
bed: {{voidage: 0.4, pressure_drop: none}}
pellet: {{diameter: 4 mm, density: 1000 kg/m3, conductivity: 0.5 W/m/K, model: none}}
coolant: {{type: none}}
reactions:
  R1:
    equation: A -> B
    pre_exponential: 2e-3 mol/kg/s
    activation_energy: 0 kJ/mol
    orders: {{A: 1}}
species:
  A: {_GAS}
  B: {_GAS}
  I: {_GAS}
"""

R = 8.314462618
AREA = math.pi * 0.02**2
CATALYST = AREA * 0.6 * 1000
CONCENTRATION = 2e5 / (R * 500)
DAMKOHLER = 2e-3 * CATALYST * CONCENTRATION / 0.05
NO_REACTION = {"reactions.R1.multiplier": 0}

SHAPED = dict.fromkeys(
    ("bed.voidage", "bed.radial_conductivity", "bed.radial_peclet", "bed.wall_coefficient"),
    "shaped",
)
RING = {"pellet.shape": "ring", "pellet.diameter": "6 mm", "pellet.height": "5 mm"}
PORES = {"pellet.pore_diameter": "20 nm", "pellet.porosity_over_tortuosity": 0.1}
COOLED = {"coolant.type": "boiling", "coolant.temperature": "480 K", "bed.pressure_drop": "ergun"}

THICKNESS = 0.004 / 6  # volume over outer area
NO_FILMS = {"pellet.film_coefficient": "infinite", "pellet.heat_film_coefficient": "infinite"}
FICKIAN = NO_FILMS | {"pellet.model": "fickian"}
# So short that the gas outside the pellets is the feed.
DIFFERENTIAL = {"tube.length": "1 um", "coolant.type": "isothermal", "mesh.axial": 1}
DOUBLING = {
    "reactions.R1.equation": "A -> 2 B",
    "species.A.formula": "N4",
    "species.A.heat_capacity.a": 60,
    "species.A.molar_mass": "56 g/mol",
    "species.A.diffusion_volume": 37,
}


def first_order(geometry, modulus):
    """The effectiveness factor, with the modulus on the radius or the half-thickness."""
    return {
        "slab": math.tanh(modulus) / modulus,
        "cylinder": 2 * i1e(modulus) / (modulus * i0e(modulus)),
        "sphere": 3 * (modulus / math.tanh(modulus) - 1) / modulus**2,
    }[geometry]


def effectiveness(result):
    return result.to_dict()["pellet"]["effectiveness"]["R1"]
