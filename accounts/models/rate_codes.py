"""What another billing system's rate codes mean here."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from common.history import tracked


class RateCode(models.Model):
    """The accounts importer looks these up. Changing one changes no stored account."""

    code = models.CharField(_("Rate code"), max_length=32, unique=True)
    tariff = models.CharField(_("Tariff"), max_length=8)
    use = models.CharField(_("Use"), max_length=16)
    voltage = models.CharField(_("Voltage"), max_length=8, blank=True)
    history = tracked()

    class Meta:
        ordering = ("code",)

    def __str__(self) -> str:
        return self.code
