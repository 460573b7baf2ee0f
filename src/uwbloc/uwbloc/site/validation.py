"""Checking a document against a JSON schema, with errors in plain words."""

import json
import re
from collections.abc import Mapping
from functools import cache
from importlib import resources
from typing import Any

from jsonschema import Draft7Validator, ValidationError

from uwbloc.errors import did_you_mean
from uwbloc.site.documents import Document

_TYPES = {"object": "keys with values", "array": "a list", "string": "text", "number": "a number"}
_NUMBER_AS_TEXT = re.compile(r"[-+]?\d+([.,]\d+)? ?(?P<unit>[a-z°]{1,3})?")


@cache
def site_schema() -> dict[str, Any]:
    """The published schema of the site file."""
    schema: dict[str, Any] = json.loads(resources.files("uwbloc.site").joinpath("site.schema.json").read_bytes())
    return schema


def validate(document: Document, schema: Mapping[str, Any]) -> None:
    """Raise an `InputError` for the first thing that the schema does not allow."""
    errors = Draft7Validator(schema).iter_errors(document.data)
    error = next(errors, None)
    if error is None:
        return
    if error.validator == "required":  # a misspelt key is the more useful half of the news
        error = next((each for each in errors if each.path == error.path and _unknown_keys(each)), error)
    keys = tuple(error.absolute_path)
    if unknown := _unknown_keys(error):
        raise document.error((*keys, unknown[0]), f"unknown key; {did_you_mean(unknown[0], _properties(error))}")
    raise document.error(keys, _cause(error))


def _properties(error: Any) -> list[str]:
    return list(error.schema.get("properties", ()))


def _unknown_keys(error: Any) -> list[str]:
    if error.validator != "additionalProperties":
        return []
    return [key for key in error.instance if key not in _properties(error)]


def _cause(error: ValidationError) -> str:
    value: Any = error.instance
    rule: Any = error.validator_value
    schema: Any = error.schema
    match str(error.validator):
        case "required":
            return f"the key '{next(key for key in rule if key not in value)}' is missing"
        case "type":
            kinds = [_TYPES.get(kind, kind) for kind in ([rule] if isinstance(rule, str) else rule) if kind != "null"]
            return f"expected {' or '.join(kinds)}, found {_shown(value)}{_number_hint(value)}"
        case "enum" if str(value) in map(str, rule):
            return f"expected a number, found {_shown(value)}{_number_hint(value)}"
        case "enum":
            return f"{_shown(value)} is not allowed; {did_you_mean(str(value)[:64], map(str, rule))}"
        case "minItems" | "maxItems" if schema.get("minItems") == schema.get("maxItems"):
            hint = " (decimals take a point)" if len(value) > rule else ""
            return f"expected {rule} values, found {len(value)}{hint}"
        case "minItems" | "minLength":
            return f"too short: it has {len(value)} and needs {rule}"
        case "maxItems" | "maxProperties" | "maxLength":
            return f"too long: it has {len(value)}, and the limit is {rule}"
        case "minimum" | "maximum" if "minimum" in schema and "maximum" in schema:
            bounds = f"{schema['minimum']:g} to {schema['maximum']:g}"
            return f"{_shown(value)} is outside {bounds} (units are metres, seconds and radians)"
    return str(error.message)[:200]


def _number_hint(value: object) -> str:
    if not isinstance(value, str) or not (match := _NUMBER_AS_TEXT.fullmatch(value[:64])):
        return ""
    if match["unit"]:
        return "; leave out the unit, and give metres, seconds or radians"
    return "; decimals take a point" if "," in value else "; leave out the quotes"


def _shown(value: object) -> str:
    if isinstance(value, dict | list):
        return _TYPES["object" if isinstance(value, dict) else "array"]
    if isinstance(value, str):
        return f"the text '{value[:64]}'"
    return "nothing" if value is None else str(value)[:64]
