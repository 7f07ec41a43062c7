"""What lies outside the tube. Each wall gives the energy balance its boundary condition."""

from importlib import import_module

from reactor_opt.case.parts import WALL_CHOICES
from reactor_opt.reactor.walls.base import Wall

WALLS: dict[str, type[Wall]] = {
    name: getattr(import_module(f"{__name__}.{each.module}"), each.part)
    for name, each in WALL_CHOICES.items()
}
