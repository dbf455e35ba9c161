"""The user's offices, as forms offer them."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from accounts.models import Office
from accounts.staff.authority import Reach


class OfficeField(forms.ModelChoiceField[Office]):
    """It takes its offices from the reach, which reads them once for the whole page."""

    def __init__(self, reach: Reach, **options: Any) -> None:
        super().__init__(Office.objects.none(), **{"to_field_name": "code", **options})
        self.offered = {str(self.prepare_value(office)): office for office in reach.office_rows}
        empty = [] if self.empty_label is None else [("", self.empty_label)]
        self.choices = [*empty, *((key, str(office)) for key, office in self.offered.items())]

    def to_python(self, value: Any) -> Office | None:
        """Django's own finds no other, and words the refusal."""
        return self.offered.get(str(self.prepare_value(value))) or super().to_python(value)


def offices_of(reach: Reach) -> list[Office]:
    """Their highest first."""
    offices = reach.office_rows
    return sorted(offices, key=lambda office: (office.parent_id in reach.roles, office.code))


def office_field(reach: Reach, *, required: bool = False, **options: Any) -> forms.Field:
    """A required one starts at the user's highest office."""
    if required:
        options["initial"] = next(iter(offices_of(reach)), None)
    empty_label = None if required else _("All my offices")
    return OfficeField(
        reach, label=_("Office"), required=required, empty_label=empty_label, **options
    )
