"""Species data that tests compare with the ``chemicals`` package."""

from reactor_opt.chemistry.curves import EQUATIONS

CAS = {"EC": "96-49-1", "H2": "1333-74-0", "EG": "107-21-1", "MeOH": "67-56-1"}
CAS |= {"CO": "630-08-0", "EtOH": "64-17-5", "H2O": "7732-18-5"}


def at(curve, kelvin):
    return EQUATIONS[curve["equation"]]({x: curve[x] for x in "abcde" if x in curve}, kelvin)
