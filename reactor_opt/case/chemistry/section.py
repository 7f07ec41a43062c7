"""Schema of the chemistry: species, reactions, and where the kinetics hold."""

from __future__ import annotations

from functools import cached_property
from itertools import product
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from reactor_opt.case import quantities as q
from reactor_opt.case.chemistry.deactivation import MAX_ACTIVITIES, Deactivation, compile_decay
from reactor_opt.case.chemistry.rate_law import RateLaw, compile_rate
from reactor_opt.case.chemistry.reactions import Parameters, Reaction, Units
from reactor_opt.case.chemistry.real_gas import RealGas
from reactor_opt.case.chemistry.species import (
    CRITICAL,
    ENTROPY,
    GIBBS_ENERGY,
    Properties,
    Sources,
    Species,
)
from reactor_opt.case.chemistry.stoichiometry import count_atoms, parse_formula
from reactor_opt.case.fields import BadKey, Name, Range, Section, one_of, reads_range
from reactor_opt.case.fitted import MAX_FITS, Fitted
from reactor_opt.case.spelling import hint, quoted

MAX_SPECIES = 100
MAX_REACTIONS = 200


class Kinetics(Section):
    """The conditions at which the rates were measured, and what else limits trust in them."""

    note: str = ""
    status: Annotated[str, one_of("illustrative")] | None = None
    thiele_geometry: Annotated[str, one_of("slab", "cylinder", "sphere")] | None = None
    temperature: Annotated[Range, reads_range(q.TEMPERATURE)] | None = None
    pressure: Annotated[Range, reads_range(q.PRESSURE)] | None = None
    ratio: dict[str, Annotated[Range, reads_range(q.RATIO)]] = Field(default_factory=dict)


class Chemistry(Section):
    """``units`` and ``parameters`` serve every rate formula, and ``sources`` every species."""

    species: Annotated[dict[Name, Species], Field(min_length=1)]
    reactions: Annotated[dict[Name, Reaction], Field(min_length=1)]
    deactivation: Annotated[dict[Name, Deactivation], Field(max_length=MAX_ACTIVITIES)] = Field(
        default_factory=dict
    )
    properties: Properties = Field(default_factory=Properties)
    units: Units | None = None
    parameters: Parameters = Field(default_factory=dict)
    sources: Sources = Field(default_factory=dict)
    kinetics: Kinetics = Field(default_factory=Kinetics)
    fitted: Annotated[list[Fitted], Field(max_length=MAX_FITS)] = Field(default_factory=list)

    @classmethod
    def _completed(cls, data: dict[str, Any]) -> dict[str, Any]:
        # The count is checked first, since reading each species may search the database.
        for key, most in (("species", MAX_SPECIES), ("reactions", MAX_REACTIONS)):
            if isinstance(data.get(key), dict) and len(data[key]) > most:
                raise BadKey(key, f"there may be at most {most}, not {len(data[key])}")
        return data

    @cached_property
    def formulas(self) -> dict[str, dict[str, int]]:
        """The atoms of each species that has a formula, which a lumped one does not."""
        return {name: parse_formula(x.formula) for name, x in self.species.items() if x.formula}

    @cached_property
    def rate_laws(self) -> dict[str, RateLaw]:
        return {name: compile_rate(name, self) for name in self.reactions}

    @cached_property
    def decay_laws(self) -> dict[str, RateLaw]:
        return {name: compile_decay(name, self) for name in self.deactivation}

    @property
    def laws(self) -> list[RateLaw]:
        """Those of the reactions, and those of decay."""
        return [*self.rate_laws.values(), *self.decay_laws.values()]

    @cached_property
    def real_gas(self) -> RealGas | None:
        """It is None for an ideal gas. Raises BadKey if a critical constant is missing."""
        if (cubic := self.properties.cubic) is None:
            return None
        for (name, species), key in product(self.species.items(), CRITICAL):
            if getattr(species, key) is None:
                cause = f"missing{' from the database' * bool(species.database)}"
                raise BadKey(f"species.{name}.{key}", f"{cause}; the {cubic} equation needs it")
        return RealGas.of(cubic, self.species, self.properties)

    @cached_property
    def unused_by_gas(self) -> dict[str, str]:
        """The thermodynamic data that only warnings use, each with the reason."""
        in_laws = {key for law in self.rate_laws.values() for key in law.inputs}
        keys = (f"species.{j}.{key}" for j in self.species for key in (ENTROPY, GIBBS_ENERGY))
        unused = {
            key: "no equilibrium constant comes from it" for key in keys if key not in in_laws
        }
        if self.real_gas is None:
            critical = (f"species.{j}.{key}" for j in self.species for key in CRITICAL)
            ideal = "properties.equation_of_state is ideal"
            unused |= dict.fromkeys((*critical, "properties.binary_interaction"), ideal)
        return unused

    @property
    def stoichiometry(self) -> dict[str, dict[str, float]]:
        return {name: each.stoichiometry for name, each in self.reactions.items()}

    @property
    def stoichiometric_matrix(self) -> list[list[float]]:
        """A row for each reaction, and a column for each species."""
        return [[each.get(j, 0.0) for j in self.species] for each in self.stoichiometry.values()]

    @property
    def reversible(self) -> list[str]:
        return [name for name, each in self.reactions.items() if each.is_reversible]

    def check_species(self, name: str, key: str) -> None:
        if name not in self.species:
            cause = f"unknown species {quoted(name)}. {hint(name, self.species)}"
            raise BadKey(key, f"{cause} A new one must be listed under 'species'.")

    @model_validator(mode="after")
    def _check_reactions(self) -> Self:
        for name, reaction in self.reactions.items():
            key = f"reactions.{name}"
            for species in reaction.stoichiometry:
                self.check_species(species, f"{key}.equation")
            for section in ("orders", "adsorption"):
                for species in getattr(reaction, section) or {}:
                    self.check_species(species, f"{key}.{section}.{species}")
            self._check_balance(reaction.stoichiometry, f"{key}.equation")
        for species in self.kinetics.ratio:
            self.check_species(species, f"kinetics.ratio.{species}")
        for first, second in self.properties.interactions:
            self.check_species(first, f"properties.binary_interaction.{first}")
            self.check_species(second, f"properties.binary_interaction.{first}.{second}")
        _ = self.real_gas  # so that a missing constant is reported now
        self._check_parameters()
        if all(each.rate is None for each in self.reactions.values()):
            self.refuse(
                "serves only rate formulas; a power law's constants carry their own", "units"
            )
        return self

    def _check_balance(self, stoichiometry: dict[str, float], key: str) -> None:
        if all(name in self.formulas for name in stoichiometry):
            for element, surplus in count_atoms(stoichiometry, self.formulas).items():
                if abs(surplus) > 1e-9:
                    side = "right" if surplus > 0 else "left"
                    cause = f"not balanced: {abs(surplus):g} more {element} on the {side}"
                    raise BadKey(key, cause)
        if self.properties.molar_mass is not None:
            if abs(sum(stoichiometry.values())) > 1e-9:
                raise BadKey(
                    key,
                    "it changes the number of moles, so properties.molar_mass cannot be constant; "
                    "give each species its molar_mass instead",
                )
            return
        known = {name: self.species[name].molar_mass for name in stoichiometry}
        masses = [stoichiometry[name] * mass for name, mass in known.items() if mass is not None]
        if len(masses) == len(known) and abs(sum(masses)) > 0.005 * sum(map(abs, masses)):
            raise BadKey(
                key,
                "mass is not conserved; check the molar_mass of its species. If it leaves out "
                "a gas in large excess, give a constant properties.molar_mass",
            )

    def _check_parameters(self) -> None:
        """A parameter that nothing uses is most likely misspelt, here or in a formula."""
        used = {key for law in self.laws for key in law.parameters}
        scopes = {f"reactions.{name}.": each.parameters for name, each in self.reactions.items()}
        scopes |= {f"deactivation.{name}.": x.parameters for name, x in self.deactivation.items()}
        for prefix, parameters in (scopes | {"": self.parameters}).items():
            for name in parameters:
                if (key := f"{prefix}parameters.{name}") not in used:
                    others = [each for each in parameters if f"{prefix}parameters.{each}" in used]
                    raise BadKey(key, f"no formula uses it. {hint(name, others) * bool(others)}")
