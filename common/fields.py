"""Model fields for months, exact amounts and the rules' own structures."""

from decimal import Decimal, InvalidOperation
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from common.old_names import OLD_CODECS
from formats.months import Month
from formats.stored import CODECS, Codec

# Not IntegerField: its lookups and expressions would round a Decimal before we see it.
if TYPE_CHECKING:
    Field = models.Field[Any, Any]
else:
    Field = models.Field

MONTH_FORMAT = _("Write the month as YYYY-MM, such as 2026-09.")
_stored_month = cache(Month)  # the close reads five months for each account, out of a few hundred


def _month(value: Any) -> Month:
    try:
        if isinstance(value, str) and "-" in value:
            return Month.parse(value)
        return Month.of(*divmod(int(value), 100))
    except (TypeError, ValueError):
        raise ValidationError(MONTH_FORMAT, code="invalid") from None


class MonthField(Field):
    """A `Month`, stored as the integer YYYYMM. Filters also take "YYYY-MM"."""

    empty_strings_allowed = False

    def get_internal_type(self) -> str:
        return "IntegerField"

    def from_db_value(self, value: int | None, expression: Any, connection: Any) -> Month | None:
        return None if value is None else _stored_month(value)

    def to_python(self, value: Any) -> Month | None:
        return None if value is None else _month(value)

    def get_prep_value(self, value: Any) -> int | None:
        # A plain int: drivers and COPY would write a Month as "2026-09".
        if value is None:
            return None
        return int(value if isinstance(value, int) else _month(value))


class HundredthsField(Field):
    """A Decimal with two places, stored as a whole number of hundredths.

    SQLite keeps a DecimalField as a float, so its sums drift. Filters, Sum, Min and Max work in
    Decimals. In arithmetic on F(), wrap a constant as `Value(x, HundredthsField())` and name
    the `output_field`. A value with more places is the caller's fault, and is never rounded.
    """

    empty_strings_allowed = False
    places, unit = 2, Decimal("0.01")

    def get_internal_type(self) -> str:
        return "BigIntegerField"

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Decimal | None:
        return None if value is None else self.unit * value

    def to_python(self, value: Any) -> Decimal | None:
        try:
            return None if value is None else Decimal(str(value))
        except InvalidOperation:
            raise ValidationError(_("Enter a number."), code="invalid") from None

    def get_prep_value(self, value: Any) -> int | None:
        number = value if isinstance(value, Decimal) else self.to_python(value)
        if number is None:
            return None
        scaled = number.scaleb(self.places)
        if not scaled.is_finite() or scaled != int(scaled):
            raise ValueError(f"{value} is not a number with at most {self.places} decimals")
        return int(scaled)


class RateField(HundredthsField):
    """A rate with four places, as the utilities publish them."""

    places, unit = 4, Decimal("0.0001")


class StoredField(Field):
    """Text that holds a `Codec`'s JSON; in Python it is the decoded structure.

    To skip the decoding in a bulk read, select `Cast(name, TextField())`.
    """

    empty_strings_allowed = False

    def __init__(self, codec: Codec[Any] | str, *args: Any, **kwargs: Any) -> None:
        """A model gives the codec itself, and a migration its name."""
        self.codec_name = OLD_CODECS.get(codec, codec) if isinstance(codec, str) else codec.name
        super().__init__(*args, **{**kwargs, "editable": False})

    @cached_property
    def codec(self) -> Codec[Any]:
        return CODECS[self.codec_name]

    def deconstruct(self) -> Any:
        name, path, args, kwargs = super().deconstruct()
        del kwargs["editable"]
        return name, path, [self.codec_name, *args], kwargs

    def get_internal_type(self) -> str:
        return "TextField"

    def from_db_value(self, value: str | None, expression: Any, connection: Any) -> Any:
        return None if value is None else self.codec.loads(value)

    def to_python(self, value: Any) -> Any:
        return self.codec.loads(value) if isinstance(value, str) else value

    def get_prep_value(self, value: Any) -> str | None:
        return None if value is None else self.codec.dumps(value)

    def value_to_string(self, obj: models.Model) -> str:
        return self.codec.dumps(self.value_from_object(obj))
