"""Money as a unit. Each currency is a base dimension of its own, so that two cannot be added."""

from __future__ import annotations

import re

# The codes of ISO 4217, less KGS, which people write for kilograms.
CURRENCIES = re.findall(
    "[A-Z]{3}",
    """USD EUR CNY GBP JPY INR CHF CAD AUD KRW AED AFN ALL AMD ANG AOA ARS AWG AZN BAM BBD BDT BGN
    BHD BIF BMD BND BOB BRL BSD BTN BWP BYN BZD CDF CLP COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN
    ETB FJD FKP GEL GHS GIP GMD GNF GTQ GYD HKD HNL HTG HUF IDR ILS IQD IRR ISK JMD JOD KES KHR KMF
    KPW KWD KYD KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN
    NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SEK
    SGD SHP SLE SOS SRD SSP STN SVC SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX UYU UZS VES
    VND VUV WST XAF XCD XCG XOF XPF YER ZAR ZMW ZWG""",
)
_COMMON = CURRENCIES[:10]  # these may be written in lower case too
_OTHER_NAMES = {"RMB": "CNY", "YUAN": "CNY", "EURO": "EUR", "EUROS": "EUR"}
_MULTIPLES = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "MM": 1e6}


def look_up(symbol: str) -> tuple[float, str] | None:
    """The multiple and the currency that a symbol such as ``kEUR`` stands for, if it is money."""
    for prefix, factor in _MULTIPLES.items():
        if symbol.startswith(prefix):
            code = symbol.removeprefix(prefix)
            code = _OTHER_NAMES.get(code.upper(), code.upper() if code.upper() in _COMMON else code)
            if code in CURRENCIES:
                return factor, code
    return None
