"""Running out of memory, as an error that says what to reduce."""

from __future__ import annotations

import gc
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from reactor_opt.errors import SolverError, is_out_of_memory

_ADVICE = (
    "The calculation ran out of memory. It needs less with --accuracy draft, a smaller mesh.axial, "
    "mesh.radial or mesh.pellet, a simpler pellet.model, fewer species, or in a sweep fewer --jobs."
)


@contextmanager
def explaining_lack_of_memory() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if not is_out_of_memory(error):
            raise
        # The traceback holds the models, and even a message needs some memory.
        traceback.clear_frames(error.__traceback__)
        gc.collect()
        raise SolverError(_ADVICE) from None
