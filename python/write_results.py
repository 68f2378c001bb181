"""Writes fmax/results.py from the report's schema. A test fails when that file is out of date.

cargo run -- schema | python3 python/write_results.py > python/fmax/results.py
"""

import json
import keyword
import sys
import textwrap
from typing import Any

HEAD = '''"""The fields of the JSON report. Times are in ns, and None where there is no value.

A field whose name is a keyword has an underscore after it, as `from_` has. `write_results.py` wrote this file.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal
'''
PLAIN = {"string": ("str", '""'), "number": ("float", "0.0"), "integer": ("int", "0"), "boolean": ("bool", "False")}
Schema = dict[str, Any]


def words(choice: Schema) -> list[str]:
    return [json.dumps(each["const"]) for each in choice["oneOf"]]


def typed(schema: Schema, known: Schema) -> tuple[str, str]:
    """The type, and the keyword argument of `field` that gives its default."""
    if "anyOf" in schema:
        return typed(schema["anyOf"][0], known)[0] + " | None", "default=None"
    if "$ref" in schema:
        name = schema["$ref"].split("/")[-1]
        is_choice = "oneOf" in known[name]
        return name, f"default={words(known[name])[0]}" if is_choice else f"default_factory=lambda: {name}()"
    if isinstance(schema["type"], list):
        return typed({**schema, "type": schema["type"][0]}, known)[0] + " | None", "default=None"
    if schema["type"] == "array":
        return f"list[{typed(schema['items'], known)[0]}]", "default_factory=list"
    if schema["type"] == "object":
        return f"dict[str, {typed(schema['additionalProperties'], known)[0]}]", "default_factory=dict"
    name, default = PLAIN[schema["type"]]
    return name, f"default={default}"


def docstring(schema: Schema) -> str:
    text = " ".join(schema["description"].split())
    return textwrap.fill(f'"""{text}"""', 120, initial_indent="    ", subsequent_indent="    ")


def record(name: str, schema: Schema, known: Schema) -> str:
    lines = ["", "@dataclass(kw_only=True)", f"class {name}:", docstring(schema), ""]
    for key, member in schema["properties"].items():
        kind, default = typed(member, known)
        if keyword.iskeyword(key):
            lines.append(f'    {key}_: {kind} = field({default}, metadata={{"json": "{key}"}})')
        else:
            value = default.removeprefix("default=") if default.startswith("default=") else f"field({default})"
            lines.append(f"    {key}: {kind} = {value}")
        lines.append(docstring(member))
    return "\n".join([*lines, ""])


def module(schema: Schema) -> str:
    known = {**schema["$defs"], "Report": schema}
    choices = [
        f"{name} = Literal[\n" + "".join(f"    {word},\n" for word in words(each)) + "]\n"
        for name, each in known.items()
        if "oneOf" in each
    ]
    records = [record(name, each, known) for name, each in known.items() if "oneOf" not in each]
    return "\n".join([HEAD, *choices, *records])


if __name__ == "__main__":
    sys.stdout.write(module(json.load(sys.stdin)))
