"""An event's form starts from the account's values, and sends only those that were changed."""

from typing import Any
from urllib.parse import parse_qsl, urlencode

from django import forms

from accounts.rules.state import State
from events.rules.kinds.kind import Kind
from faifa.office.forms import typed
from faifa.office.requests.values import values_of

SHOWN = "shown"  # a hidden field, with the values that the page was filled in with


def starting_values(kind: Kind, state: State) -> dict[str, Any]:
    """A new meter's number and a new owner's name are never the present ones."""
    anew = ("meter_number", "name") if kind.code == "transfer" else ("meter_number",)
    present = values_of(state)
    return {c.name: present[c.name] for c in kind.columns if c.name in present.keys() - anew}


def start_from(form: forms.Form, values: dict[str, Any]) -> None:
    """Fill the form in. When it comes back, the fields that nobody touched follow the account.

    Otherwise another effective date, or a request approved meanwhile, would make a change of them.
    """
    texts = {name: typed(value) for name, value in values.items()}
    form.fields[SHOWN] = forms.CharField(widget=forms.HiddenInput, required=False)
    form.initial = {**values, **form.initial, SHOWN: urlencode(texts)}
    if form.is_bound:
        data = dict(form.data.items())
        for name, text in parse_qsl(data.get(SHOWN, ""), keep_blank_values=True):
            if name in texts and data.get(name, "") == text:
                data[name] = texts[name]
        form.data = data | {SHOWN: urlencode(texts)}
