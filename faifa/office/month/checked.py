"""The field for a file that is to be checked."""

from typing import Any

from django import forms
from django.utils.translation import gettext, gettext_lazy

from formats.limits import MEGABYTE


class UploadField(forms.FileField):
    def __init__(self, most_megabytes: int) -> None:
        self.most_megabytes = most_megabytes
        widget = forms.FileInput({"accept": ".xlsx,.xls,.csv,.tsv,.txt"})
        super().__init__(label=gettext_lazy("File"), allow_empty_file=True, widget=widget)

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value.size > self.most_megabytes * MEGABYTE:
            text = gettext("The file is over %(most)s MB. Split it.")
            raise forms.ValidationError(text % {"most": self.most_megabytes})
