"""Writing a model file."""

import json
import re
from typing import Any


def toml_of(data: dict[str, Any]) -> str:
    lines = [
        "format = 1",
        *(_entry(key, value) for key, value in data.items() if not isinstance(value, dict) and key != "format"),
    ]
    for name, table in data.items():
        if isinstance(table, dict) and table:
            lines += ["", f"[{name}]", *(_entry(key, value) for key, value in table.items())]
    return "\n".join(lines) + "\n"


def _entry(key: str, value: Any) -> str:
    return f"{key if re.fullmatch(r'[A-Za-z0-9_]+', key) else _value(key)} = {_value(value)}"


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(_entry(*pair) for pair in value.items()) + " }" if value else "{}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", " ")
