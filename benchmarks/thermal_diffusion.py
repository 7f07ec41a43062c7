"""How far thermal diffusion (Huang et al., eqs. 11 and 13) would move the water-cooled reactor.

The product leaves it out, so this adds it to the tests' finite volumes. Run it from the project's
root as ``python -m benchmarks.thermal_diffusion``.
"""

import numpy as np

import reactor_opt
from tests.support.method_of_lines import Tube

# Feed and coolant in K: the nominal point, and the two corners of the paper's ranges.
TEMPERATURES = [(463, 463), (483, 423), (433, 483)]
SORET = -2.59e-7  # kg/m/s/K^0.659; published: eq. 13. Molar masses in g/mol are inferred.


class WithThermalDiffusion(Tube):
    def inward(self, flux, t):
        grams, moles = 1e3 * self.mass, flux / flux.sum(0)
        masses = moles * grams / (moles * grams).sum(0)
        heavy, light = moles * grams**0.511, moles * grams**0.489
        coefficient = SORET * t**0.659 * (heavy - masses * heavy.sum(0)) / light.sum(0)
        at_faces = (coefficient[:, 1:] + coefficient[:, :-1]) / 2
        driven = at_faces * np.diff(np.log(t)) / np.diff(self.centres) / self.mass
        return super().inward(flux, t) + driven


def main():
    print("| feed, K | coolant, K | conversion, points | EG selectivity, points | dew margin, K |")
    print("|---|---|---|---|---|")
    for feed, coolant in TEMPERATURES:
        values = {"feed.temperature": f"{feed} K", "coolant.temperature": f"{coolant} K"}
        result = reactor_opt.simulate("ec-water", set=values)
        inlet = result.inputs["pressure"] + result.metrics["pressure_drop"]
        without, with_it = (
            model(result.inputs).integrate(inlet).metrics for model in (Tube, WithThermalDiffusion)
        )
        scales = {"conversion.EC": 100, "selectivity.EG": 100, "dew_margin": 1}
        moved = (f"{scale * (with_it[x] - without[x]):+.1e}" for x, scale in scales.items())
        print(f"| {feed} | {coolant} | {' | '.join(moved)} |")


if __name__ == "__main__":
    main()
