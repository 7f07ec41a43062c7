"""The JSON Schema of case and chemistry files, for editors."""

from __future__ import annotations

import warnings
from typing import Any

from pydantic.json_schema import PydanticJsonSchemaWarning

from reactor_opt.case.schema import FORMAT, CaseSpec

# A case may override a few keys of these in its chemistry file, so none of their keys is required.
_OVERLAID = {"Reaction", "Equilibrium", "Adsorption", "Units"}
_OVERLAID |= {"HeatCapacity", "TransportCurve", "VaporPressure"}


def json_schema() -> dict[str, Any]:
    with warnings.catch_warnings(action="ignore", category=PydanticJsonSchemaWarning):  # defaults
        schema = CaseSpec.model_json_schema()
    sections = schema["$defs"]
    for name, section in [*sections.items(), ("", schema)]:
        section["additionalProperties"] = False
        if name in _OVERLAID:
            section.pop("required", None)
        for field in section["properties"].values():
            field.pop("default", None)  # a quantity's would be a bare number
            field.pop("title", None)
    by_name = {"type": ["string", "null"], "description": "a name or CAS number"}
    sections["Species"] = {"anyOf": [by_name, sections["Species"]]}
    sections["Reaction"]["properties"]["rate"] = {"type": ["string", "number"]}
    schema["properties"]["format"] = {"enum": [FORMAT, str(FORMAT)]}
    # A chemistry file has no feed, and is held to the same schema.
    reactor = [key for key in schema["required"] if key not in ("format", "species", "reactions")]
    schema |= {"title": "reactor-opt case", "required": ["format"]}
    schema["dependentRequired"] = {"feed": reactor}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema
