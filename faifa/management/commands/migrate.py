from typing import Any

from django.core.management.commands import migrate
from django.utils.timezone import localdate

from events.rates.changing import install_shipped_rates
from faifa.management.base import Purpose


class Command(migrate.Command):
    help = "Create or upgrade the database, with the shipped tariff editions, Ft and VAT."
    purpose = Purpose.SET_UP

    def handle(self, *args: Any, **options: Any) -> None:
        super().handle(*args, **options)
        partial = ("app_label", "plan", "check_unapplied", "fake", "prune")
        if not any(options[name] for name in partial):
            install_shipped_rates(today=localdate())
