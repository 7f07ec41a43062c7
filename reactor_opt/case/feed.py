"""Schema of the feed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import PrivateAttr, model_validator

from reactor_opt.case import quantities as q
from reactor_opt.case.fields import BadKey, Section, reads, reads_one_or_each
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.spelling import hint

FEED_RATES = ("space_velocity", "flow", "mass_flow", "mass_flux", "gas_space_velocity")
COMPOSITIONS = ("ratio", "mole_fractions", "mass_fractions")
_BALANCE_WORDS = ("balance", "bal", "bal.", "rest", "remainder")  # as in "H2: balance"

_WEIGHT_SPACE_VELOCITY = replace(
    q.SPACE_VELOCITY, basis="mass", advice=". One by gas volume is feed.gas_space_velocity"
)
# Normal volume, or the moles that NL stands for, per volume of bed or per mass of catalyst.
_GAS_SPACE_VELOCITIES = (
    replace(q.SPACE_VELOCITY, basis="mole", advice=". One by mass is feed.space_velocity"),
    *(q.VOLUME_PER_MASS_TIME, q.RATE_PER_MASS.positive(), q.RATE_PER_VOLUME.positive()),
)
_FLOWS = (q.MOLAR_FLOW, q.MASS_FLOW.positive())
_MASS_FLOW = replace(q.MASS_FLOW.positive(), advice=". A molar flow is feed.flow")
_BY_MASS = ". Shares by mass go under feed.mass_fractions"
_RATIO = replace(q.RATIO, advice=_BY_MASS)
_MOLE_FRACTION = replace(q.SHARE.between(0, 1), advice=_BY_MASS)
_MASS_FRACTION = replace(
    _MOLE_FRACTION, basis="mass", advice=". Other shares go under feed.mole_fractions"
)


class Feed(Section):
    key: str
    temperature: Annotated[Quantity, reads(q.TEMPERATURE)]
    space_velocity: Annotated[Quantity, reads(_WEIGHT_SPACE_VELOCITY)] | None = None
    flow: Annotated[Quantity | dict[str, Quantity], reads_one_or_each(*_FLOWS)] | None = None
    mass_flow: Annotated[Quantity, reads(_MASS_FLOW)] | None = None
    mass_flux: Annotated[Quantity, reads(q.MASS_FLUX)] | None = None
    gas_space_velocity: Annotated[Quantity, reads(*_GAS_SPACE_VELOCITIES)] | None = None
    ratio: dict[str, Annotated[Quantity, reads(_RATIO)]] | None = None
    mole_fractions: dict[str, Annotated[Quantity, reads(_MOLE_FRACTION)]] | None = None
    mass_fractions: dict[str, Annotated[Quantity, reads(_MASS_FRACTION)]] | None = None
    balance: str | None = None
    # The share of the key reactant's stated flow that is fed. The rest of the feed flows as stated.
    dosing: Annotated[Quantity, reads(q.SHARE.between(0, 1))] | None = None
    _molar_masses: Mapping[str, float] = PrivateAttr(default_factory=dict)

    @classmethod
    def _completed(cls, data: dict[str, Any]) -> dict[str, Any]:
        if isinstance(ratio := data.get("ratio"), dict):  # as in {CO2: 1, H2: 4}
            own = (data.get("key"), "1"), (data.get("key"), "1.0")
            data["ratio"] = dict(pair for pair in ratio.items() if pair not in own)
        for section in COMPOSITIONS[1:]:
            stated = data.get(section)
            for name, value in stated.items() if isinstance(stated, dict) else ():
                if str(value).casefold() not in _BALANCE_WORDS:
                    continue
                if data.setdefault("balance", name) != name:
                    raise BadKey(f"{section}.{name}", f"{data['balance']} is the balance already")
                data[section] = {j: each for j, each in data[section].items() if j != name}
        return data

    @property
    def composition_key(self) -> str:
        """The key under which this feed states its composition, which may be ``flow``."""
        return next((key for key in COMPOSITIONS if getattr(self, key) is not None), "flow")

    @property
    def stated(self) -> dict[str, Quantity]:
        """The numbers under ``composition_key``, by species."""
        numbers: dict[str, Quantity] = getattr(self, self.composition_key)
        return numbers

    @property
    def by_mass(self) -> list[str]:
        """The species whose amounts are stated by mass."""
        if self.mass_fractions is not None:
            return [*self.mass_fractions, *filter(None, [self.balance])]
        return [name for name, each in self.stated.items() if each.kind.si == q.MASS_FLOW.si]

    def moles(self, numbers: Mapping[str, Any], molar_masses: Mapping[str, Any]) -> dict[str, Any]:
        """Relative moles by species, from numbers or variables that stand in for ``stated``."""
        amounts = self._with_the_unstated(numbers)
        return amounts | {name: amounts[name] / molar_masses[name] for name in self.by_mass}

    def _with_the_unstated(self, numbers: Mapping[str, Any]) -> dict[str, Any]:
        if self.ratio is not None:
            return {self.key: 1.0, **numbers}
        return {**numbers} | ({self.balance: 1 - sum(numbers.values())} if self.balance else {})

    def set_molar_masses(self, molar_masses: Mapping[str, float]) -> None:
        """The case calls this once it has read its species."""
        self._molar_masses = molar_masses

    @property
    def amounts(self) -> dict[str, float]:
        """Relative moles of the species that the feed names."""
        return self.moles(self.stated, self._molar_masses)

    @property
    def fractions(self) -> dict[str, float]:
        amounts = self.amounts
        return {name: max(each, 0) / sum(amounts.values()) for name, each in amounts.items()}

    @property
    def rate_key(self) -> str:
        """The key under which this feed states its flow rate."""
        return next(key for key in FEED_RATES if getattr(self, key) is not None)

    @property
    def is_per_catalyst_mass(self) -> bool:
        per_mass = (q.VOLUME_PER_MASS_TIME.si, q.RATE_PER_MASS.si)
        gas = self.gas_space_velocity
        return self.space_velocity is not None or (gas is not None and gas.kind.si in per_mass)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.exactly_one(*FEED_RATES)
        self._check_composition()
        amounts = self._with_the_unstated(self.stated)
        if amounts.get(self.key, 0.0) <= 0:
            cause = f"the key reactant, {self.key}, is not in the feed"
            if self.key not in amounts:
                cause += f". {hint(self.key, amounts)}"
            raise BadKey(self.composition_key, cause)
        return self

    def _check_composition(self) -> None:
        if isinstance(self.flow, dict):
            cause = "does not go with a flow for each species, which gives the composition"
            self.refuse(cause, *COMPOSITIONS, "balance")
        else:
            self.exactly_one(*COMPOSITIONS)
        section, total = self.composition_key, sum(self.stated.values())
        if section == "ratio":
            if self.key in self.stated:
                own, cause = self.stated[self.key], "the key reactant's ratio is 1; leave it out"
                cause += f", and divide the others by {own:g}" * (own not in (0, 1))
                raise BadKey(f"ratio.{self.key}", cause)
            self.refuse("goes with mole_fractions or mass_fractions, not with ratio", "balance")
        elif self.balance in self.stated:
            raise BadKey("balance", f"{self.balance} has a {section[:4]} fraction of its own")
        elif section != "flow" and (total > 1 + 1e-6 or (not self.balance and total < 1 - 1e-6)):
            raise BadKey(section, f"they sum to {total:.7g}, not to 1")
