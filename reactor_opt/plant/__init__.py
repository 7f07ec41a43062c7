"""A case as IDAES units, with its inputs and its metrics. Studies see nothing below this."""
