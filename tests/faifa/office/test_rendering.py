"""The quick HTML is the same as Django's own."""

import pytest
from django import forms
from django.forms.renderers import DjangoTemplates, get_default_renderer
from django.test.html import parse_html
from django.test.utils import override_script_prefix
from django.urls import reverse
from django.utils.safestring import mark_safe
from django.utils.translation import gettext_lazy

from faifa.office.rendering import FormRenderer, address_of

ODD = "<b> \"ก\" & 'x'"
ATTRIBUTES = {"title": ODD, "required": True, "hidden": False, "maxlength": 1200}
CHOICES = [("", "—"), (ODD, ODD), (1200, gettext_lazy("Office")), ("safe", mark_safe("&amp;"))]


@pytest.mark.parametrize("value", [None, "", ODD, 1200, True])
@pytest.mark.parametrize(
    "widget",
    [
        *(forms.TextInput(), forms.NumberInput(), forms.HiddenInput(), forms.CheckboxInput()),
        *(forms.FileInput(), forms.Select(choices=CHOICES), forms.SelectMultiple(choices=CHOICES)),
        forms.Select(choices=[("Group", CHOICES)]),
    ],
)
def test_a_widget_is_as_django_renders_it(widget, value):
    assert isinstance(get_default_renderer(), FormRenderer)
    ours = widget.render(ODD, value, ATTRIBUTES)
    assert parse_html(ours) == parse_html(widget.render(ODD, value, ATTRIBUTES, DjangoTemplates()))
    assert "<b>" not in ours


def test_an_address_is_the_one_that_reverse_gives():
    for prefix in ("/", "/under/987654321/"):
        with override_script_prefix(prefix):
            for route in ("office:account", "office:new_reading"):
                assert address_of(1200, route) == reverse(route, args=[1200])
