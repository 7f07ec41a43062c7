"""What a real process writes to standard error."""

import re


def without_progress(text):
    """A slow machine adds lines such as ``[10 s] Solving``."""
    return re.sub(r"(?m)^\[\d[\w ]*\] .*\n", "", text)
