"""History for Django's own user model, without the password's hash or the last sign-in."""

from typing import Any

import simple_history
from django.contrib.auth.models import User
from django.db import models
from simple_history.models import HistoricalRecords

UNTRACKED = ("password", "last_login")


class _Records(HistoricalRecords):  # type: ignore[misc]
    def post_save(self, instance: User, created: bool, **options: Any) -> None:
        # Signing in saves the user too, and changes nothing that is kept here.
        written = options.get("update_fields")
        if not written or not set(written) <= set(UNTRACKED):
            super().post_save(instance, created, **options)


simple_history.register(
    User,
    app="accounts",
    records_class=_Records,
    excluded_fields=list(UNTRACKED),
    history_change_reason_field=models.TextField(null=True),
    history_id_field=models.BigAutoField(),
    user_db_constraint=False,
)
