"""What callers send. The schemas follow from the declared columns, and share the files' parser."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any, NoReturn

from django.http import HttpRequest
from ninja.parser import Parser
from pydantic import BaseModel, ConfigDict, create_model
from pydantic_core import PydanticCustomError, core_schema

from common.texts import say
from formats.cells import parse_cell
from formats.columns import Column
from formats.reasons import Message, Reason, Refused
from formats.reasons import gettext_noop as _

NOT_ONE_VALUE = Message("api_not_one_value", "", _("Give one value, not a list or an object."))
EMPTY = Message("api_empty", "", _("This value cannot be empty."))

_SCHEMAS: dict[str, dict[str, Any]] = {
    "number": {"type": "string", "pattern": r"^\d{1,9}(\.\d{1,4})?$", "examples": ["150.5"]},
    "whole": {"type": "integer"},
    "flag": {"type": "boolean"},
    "date": {"type": "string", "format": "date", "examples": ["2026-11-20"]},
    "month": {"type": "string", "pattern": r"^\d{4}-(0[1-9]|1[0-2])$", "examples": ["2026-11"]},
    "time": {"type": "string", "pattern": r"^[0-2]\d:[0-5]\d$", "examples": ["13:30"]},
    "season": {"type": "string", "pattern": r"^\d{1,2}-\d{1,2}$", "examples": ["9-3"]},
}


class ExactParser(Parser):
    """JSON's numbers never pass through a float."""

    def parse_body(self, request: HttpRequest) -> Any:
        return json.loads(request.body, parse_float=Decimal, parse_constant=_not_a_number)


def _not_a_number(text: str) -> NoReturn:
    raise ValueError(text)


@dataclass(frozen=True)
class Cell:
    """Annotates a field that is read like a file's cell of this column."""

    column: Column

    def parse(self, given: object) -> Any:
        if isinstance(given, list | dict):
            _invalid(NOT_ONE_VALUE())
        try:
            value = parse_cell(self.column, given)
        except Refused as refusal:
            _invalid(refusal.reason)
        if value is None and self.column.required:
            _invalid(EMPTY())
        return value

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.parse)

    def __get_pydantic_json_schema__(self, source: Any, handler: Any) -> dict[str, Any]:
        column = self.column
        schema = _SCHEMAS.get(column.kind, {"type": "string", "maxLength": column.length})
        if column.kind == "choice":
            schema = {"type": "string", "enum": list(column.choices)}
        elif column.kind == "whole":
            bounds = {"minimum": column.minimum, "maximum": column.maximum}
            schema = schema | {name: int(n) for name, n in bounds.items() if n is not None}
        return schema | {"title": column.label}


def _invalid(reason: Reason) -> NoReturn:
    raise PydanticCustomError(reason.code, "{text}", {"text": say(reason)})


class Input(BaseModel):
    model_config = ConfigDict(extra="forbid")  # a misspelt name must not be passed over

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in self if value is not None}


def schema_of(name: str, columns: Iterable[Column], **others: Any) -> Any:
    fields: dict[str, Any] = {
        c.name: (Annotated[Any, Cell(c)], ... if c.required else None) for c in columns
    }
    return create_model(name, __base__=Input, **fields, **others)
