from typing import Any

from django.apps import apps
from django.core.management.commands import migrate
from django.db.models.signals import pre_migrate
from django.utils.timezone import localdate

from events.rates.changing import install_shipped_rates
from faifa import migrating
from faifa.management.base import Purpose


class Command(migrate.Command):
    help = "Create or upgrade the database, with the shipped tariff editions, Ft and VAT."
    purpose = Purpose.SET_UP

    def handle(self, *args: Any, **options: Any) -> None:
        pre_migrate.connect(migrating.shorten, sender=apps.get_app_config("faifa"))
        super().handle(*args, **options)
        partial = ("app_label", "plan", "check_unapplied", "fake", "prune")
        if not any(options[name] for name in partial):
            install_shipped_rates(today=localdate())

    def migration_progress_callback(self, action: str, *args: Any, **options: Any) -> None:
        if not action.startswith("render"):  # it would be said before every other migration
            super().migration_progress_callback(action, *args, **options)
