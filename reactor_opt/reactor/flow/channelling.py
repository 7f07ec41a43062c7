"""How the flow and the catalyst are spread across the tube.

Near the wall the pellets pack loosely, and the gas channels there. That layer is far thinner than
any feature of the temperature or the composition. So it is solved once for the whole bed, on a
fine grid of its own, and then projected onto the bed's radial nodes.
"""

from __future__ import annotations

import numpy as np
from pyomo.environ import Constraint, Expression, Var, value

from reactor_opt.arrays import Array
from reactor_opt.chemistry import si
from reactor_opt.reactor.part import Magnitudes, Part, Sizes
from reactor_opt.reactor.radial_grid import Lobatto, Profile
from reactor_opt.transport import packed_bed, shaped_bed
from reactor_opt.transport.algebra import Value, log, positive, total

_POINTS = 24  # of the layer's grid; twice as many move the shares and the friction by under 1e-5
_CROWDING = 12  # its points thin out beyond 1/this of a pellet's diameter from the wall
# With no slip the wall's node would carry nothing, so this share of the flow is spread evenly.
_EVEN_SHARE = 0.02


class EvenPacking(Part):
    """The contract of a voidage profile. In this one the voidage is the same everywhere.

    ``flow_shares`` and ``solid_shares`` are each radial node's mass flux and solid fraction, over
    the tube's mean. ``friction`` is the pressure gradient over that of an evenly packed bed.
    """

    needs: tuple[str, ...] = ()  # the attributes of Gas that it reads

    def add_variables(self) -> None:
        self.flow_shares: list[Value] = [1.0] * len(self.bed.radial_points)
        self.solid_shares: list[Value] = [1.0] * len(self.bed.radial_points)
        self.friction: Value = 1.0

    def mixing_cup(self, profile: Profile) -> Value:
        """Returns the mean over the cross-section, weighted by the flow."""
        return self.bed.radial_grid.mean(lambda r: self.flow_shares[r] * profile(r))

    def profile(self) -> tuple[Array, Array, Array] | None:
        """Returns radii as r/R, the voidage, and the mass flux over its mean, if they vary."""
        return None


class WallChannel(EvenPacking):
    """Brinkman's equation with Ergun's drag, for the feed, in a voidage that is 1 at the wall."""

    needs = ("flow_mass", "viscosity")

    def add_variables(self) -> None:
        bed, points, self._rule = self.bed, range(_POINTS), Lobatto(_POINTS)
        steps = self._rule.nodes.tolist()
        depth = bed.channel_depth = Expression(
            points, rule=lambda b, k: _depth(steps[k], b.tube_ratio)
        )
        flux = bed.channel_flux = Var(points, initialize=1.0, doc="Over its mean, from the wall in")
        friction = bed.channel_friction = Var(bed.flowsheet().time, initialize=1.0)
        flow = bed.flow_share = Var(bed.radial_points, initialize=1)
        solid = bed.solid_share_at = Var(bed.radial_points, initialize=1)
        self._depths, self._fluxes = list(depth.values()), list(flux.values())
        self.flow_shares, self.solid_shares = list(flow.values()), list(solid.values())
        (self.friction,) = friction.values()

    def add_equations(self) -> None:
        bed, depths, weights = self.bed, self._depths, self._rule.weights.tolist()
        spread = _CROWDING * bed.tube_ratio / 2
        # These are the derivative of _depth, and the share of the cross-section at each point.
        spacings = [log(positive(1 + spread)) * (y + 1 / spread) for y in depths]
        areas = [2 * w * (1 - y) * x for w, y, x in zip(weights, depths, spacings, strict=True)]
        solids = [packed_bed.solid_near_wall(y, bed.tube_ratio) for y in depths]
        whole_flow = total(a * x for a, x in zip(areas, self._fluxes, strict=True))
        residuals = [*self._momentum_residuals(spacings, solids), whole_flow - 1]
        bed.channel_momentum = Constraint(
            range(len(residuals)), rule=lambda _, k: residuals[k] == 0
        )

        flows = [(1 - _EVEN_SHARE) * each + _EVEN_SHARE for each in self._fluxes]
        laws = self._without_backflow(self._shares(areas, flows)) + self._shares(areas, solids)
        shares = self.flow_shares + self.solid_shares
        bed.share_law = Constraint(range(len(shares)), rule=lambda _, k: shares[k] == laws[k])

    def typical_sizes(self, size: Magnitudes) -> Sizes:
        yield 1.0, "channel_flux", "channel_friction", "channel_momentum"
        yield 1.0, "flow_share", "solid_share_at", "share_law"

    def _momentum_residuals(self, spacings: list[Value], solids: list[Value]) -> list[Value]:
        """The gas has no slip at the wall and no shear on the axis. Between them forces balance."""
        bed, feed, rule, fluxes = self.bed, self.bed.feed_gas, self._rule, self._fluxes
        mean, holes = feed.flow_mass / bed.area, bed.shape.holes
        density = si.KG_PER_M3  # it cancels

        def drag(flux: Value, voidage: Value) -> Value:
            return shaped_bed.gradient(
                flux * mean, density, feed.viscosity, bed.ergun_diameter, voidage, holes
            )

        even_drag = positive(drag(1.0, bed.bed_voidage), si.PA / si.M)
        viscosity = feed.viscosity * packed_bed.giese_viscosity(bed.reynolds(feed))
        brinkman = viscosity * mean / density / (bed.tube_diameter / 2) ** 2 / even_drag
        circles = [2 * (1 - depth) for depth in self._depths]
        slopes = [rule.slope(fluxes.__getitem__, k) for k in range(_POINTS)]
        shears = [c * x / spacing for c, x, spacing in zip(circles, slopes, spacings, strict=True)]
        residuals = [fluxes[0], 2 * float(rule.weights[-1]) * slopes[-1]]
        for k in range(1, _POINTS - 1):
            voidage = 1 - positive((1 - bed.bed_voidage) * solids[k])
            excess_drag = drag(positive(fluxes[k]), voidage) / even_drag - self.friction
            viscous = brinkman * rule.weak_slope(shears.__getitem__, k) / spacings[k]
            residuals.append(circles[k] * excess_drag - viscous)
        return residuals

    def _shares(self, areas: list[Value], profile: list[Value]) -> list[Value]:
        """Projects a profile of the layer onto the bed's radial nodes, with a mean of 1."""
        if (grid := self.bed.radial_grid).rings:  # radial elements can resolve the layer
            sampled = [self._at_radius(profile, radius) for radius in grid.radii.tolist()]
            whole = positive(grid.mean(sampled.__getitem__))
            return [each / whole for each in sampled]
        # The layer's grid is sparse in the core, so it only integrates the difference from there.
        core, radii = profile[-1], [1 - depth for depth in self._depths]
        amounts = [a * (x - core) for a, x in zip(areas, profile, strict=True)]
        mean = positive(core + total(amounts))
        return [(core + each) / mean for each in grid.projection(radii, amounts)]

    def _at_radius(self, profile: list[Value], radius: float) -> Value:
        """Interpolates a profile of the layer, by the barycentric formula."""
        if radius in (0, 1):
            return profile[-1 if radius == 0 else 0]
        spread, rule = _CROWDING * self.bed.tube_ratio / 2, self._rule
        step = log(positive(1 + spread * (1 - radius))) / log(positive(1 + spread))
        # Its weights are the square roots of Lobatto's, with alternating signs.
        weights = np.sqrt(rule.weights) * (-1) ** np.arange(_POINTS)
        terms = [w / (step - x) for w, x in zip(weights.tolist(), rule.nodes.tolist(), strict=True)]
        return total(x * each for x, each in zip(terms, profile, strict=True)) / total(terms)

    def _without_backflow(self, shares: list[Value]) -> list[Value]:
        """Keeps the flow above zero on the axis and at the wall, at their neighbours' cost.

        The projection undershoots there if the nodes half resolve the layer, and a node that
        flowed backwards would make the equations unstable.
        """
        weights, least, lifted = self.bed.radial_grid.weights, _EVEN_SHARE / 2, list(shares)
        for end, beside in ((0, 1), (-1, -2)):
            short = least - shares[end]
            lift = (short + positive(short**2 + (least / 2) ** 2) ** 0.5) / 2
            lifted[end] = lifted[end] + lift
            lifted[beside] = lifted[beside] - float(weights[end] / weights[beside]) * lift
        return lifted

    def profile(self) -> tuple[Array, Array, Array]:
        steps, ratio = np.linspace(0, 1, 101), value(self.bed.tube_ratio)
        depths = np.array([_depth(step, ratio) for step in steps])
        solid = value(1 - self.bed.bed_voidage) * packed_bed.solid_near_wall(depths, ratio)
        flux = self._rule.interpolation(steps) @ [each.value for each in self._fluxes]
        flux = (1 - _EVEN_SHARE) * flux + _EVEN_SHARE
        return np.maximum(1 - depths[::-1], 0), 1 - solid[::-1], flux[::-1]


def _depth(step: float, tube_ratio: Value) -> Value:
    """Returns the distance from the wall, in radii, at a step from 0 to 1 along the grid."""
    spread = _CROWDING * tube_ratio / 2
    return (positive(1 + spread) ** step - 1) / spread


VOIDAGE_PROFILES: dict[str, type[EvenPacking]] = {"none": EvenPacking, "exponential": WallChannel}
