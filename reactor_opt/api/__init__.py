"""One function for each verb of the command line.

Each checks its input before it imports IDAES, so that a mistake is reported at once.
"""

from reactor_opt.api.arguments import SOLVERS
from reactor_opt.api.campaigns import campaign
from reactor_opt.api.fitting import fit
from reactor_opt.api.flowsheets import add_plant, add_reactor, use_builtin_ipopt
from reactor_opt.api.planning import plan
from reactor_opt.api.studies import optimize, simulate, sweep, window
from reactor_opt.api.tools import cases, doctor, new, schema, validate
from reactor_opt.api.transients import transient

__all__ = [
    "SOLVERS",
    "add_plant",
    "add_reactor",
    "campaign",
    "cases",
    "doctor",
    "fit",
    "new",
    "optimize",
    "plan",
    "schema",
    "simulate",
    "sweep",
    "transient",
    "use_builtin_ipopt",
    "validate",
    "window",
]
