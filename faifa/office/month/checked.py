"""The field for a file that is to be checked."""

from typing import Any

from django import forms
from django.utils.translation import gettext, gettext_lazy

from formats.limits import FILE_BYTES, MEGABYTE

MOST_MEGABYTES = FILE_BYTES // MEGABYTE


class UploadField(forms.FileField):
    def __init__(self, widget: type[forms.FileInput] = forms.FileInput, **options: Any) -> None:
        options["widget"] = widget({"accept": ".xlsx,.xls,.csv,.tsv,.txt"})
        super().__init__(label=gettext_lazy("File"), allow_empty_file=True, **options)

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value.size > FILE_BYTES:
            text = gettext("The file is over %(most)s MB. Split it.")
            raise forms.ValidationError(text % {"most": MOST_MEGABYTES})
