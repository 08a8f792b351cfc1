"""A plant as the text of a plant file, laid out as a person would write it."""

import json
import re
from typing import Any

from gridswarm.formats.plant_rules import GROUPS
from gridswarm.model.plant import Plant

_LINE_WIDTH = 110


def plant_toml(plant: Plant) -> str:
    """Text that reads back as an equal plant. Keys at their defaults are left out."""
    tables = plant.model_dump(exclude_defaults=True)
    blocks = [_lines({key: value for key, value in tables.items() if key not in GROUPS})]
    for group in GROUPS:
        for element in tables.get(group, ()):
            losses = element.pop("losses", None)
            blocks.append(f"[[{group}]]\n{_lines(element)}" + (f"[areas.losses]\n{_lines(losses)}" if losses else ""))
    return "\n".join(blocks)


def _lines(table: dict[str, Any]) -> str:
    return "".join(f"{key} = {_wrapped(value)}\n" for key, value in table.items())


def _wrapped(value: Any) -> str:
    text = _inline(value)
    if len(text) > _LINE_WIDTH and isinstance(value, tuple) and isinstance(value[0], tuple | dict):
        return "[\n" + "".join(f"  {_inline(entry)},\n" for entry in value) + "]"
    return text


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _inline(name)


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return (
            "{ " + ", ".join(f"{_key(key)} = {_inline(entry)}" for key, entry in value.items()) + " }"
            if value
            else "{}"
        )
    if isinstance(value, tuple):
        return "[" + ", ".join(map(_inline, value)) + "]"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    # JSON's escapes are TOML's, except that TOML also forbids a bare delete character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
