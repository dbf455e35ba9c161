"""Second factors; the API's tokens, answers to retries and feed; when Faifa was last used."""

from datetime import date
from typing import Any

from django.conf import settings
from django.db import models
from django.dispatch import receiver
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.models import link_to_user
from accounts.staff.people import access_ended
from common.fields import StoredField
from common.history import Author, save, tracked
from formats.stored import Codec

CHANGED_RECORDS: Codec[list[tuple[int, int]]] = Codec(list[tuple[int, int]], "changed_records")


class ApiToken(models.Model):
    """Lets another system act as a user. The secret itself is shown once and never stored."""

    user = link_to_user(related_name="api_tokens", verbose_name=_("User"))
    name = models.CharField(_("Name"), max_length=100)
    digest = models.CharField(max_length=64, unique=True)  # SHA-256 of the secret
    created_at = models.DateTimeField(_("Created"))
    last_used_on = models.DateField(_("Last used"), null=True)
    revoked_at = models.DateTimeField(_("Revoked"), null=True)
    scopes = models.CharField(_("Limited to"), max_length=200, blank=True, default="")  # by spaces
    expires_on = models.DateField(_("Usable until"), null=True)  # its last day
    history = tracked("digest", "last_used_on")

    class Meta:
        verbose_name, verbose_name_plural = _("API token"), _("API tokens")

    def __str__(self) -> str:
        return self.name

    def has_expired(self, today: date) -> bool:
        return self.expires_on is not None and self.expires_on < today


@receiver(access_ended)
def _revoke_tokens(*, user: Any, author: Author, **signal: Any) -> None:
    for token in ApiToken.objects.filter(user=user, revoked_at=None):
        token.revoked_at = timezone.now()
        save(token, author)


class SecondFactor(models.Model):
    """A user's authenticator app. It keeps no history, which would hold the key for ever."""

    user = models.OneToOneField(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="second_factor"
    )
    key = models.CharField(max_length=40)  # in hexadecimal; the phone has it too
    last_step = models.BigIntegerField()  # the half minute of the last code used
    recovery_digests = models.TextField()  # SHA-256 of each unused recovery code, with spaces
    failures = models.IntegerField(default=0)  # wrong codes since the last right one
    failed_at = models.DateTimeField(null=True)
    created_at = models.DateTimeField(default=timezone.now)

    @property
    def recovery_codes_left(self) -> int:
        return len(self.recovery_digests.split())


class ApiAnswer(models.Model):
    """The answer to a call that stored something, written in the same transaction as its work."""

    user = link_to_user()
    key = models.CharField(max_length=100)  # the caller's Idempotency-Key
    digest = models.CharField(max_length=64)  # SHA-256 of the call's path and body
    body = models.TextField()
    answered_at = models.DateTimeField()

    class Meta:
        constraints = (models.UniqueConstraint("user", "key", name="one_answer_a_key"),)


class ChangeNote(models.Model):
    """The same change to some records of one office. See `faifa.feed`."""

    position = models.BigIntegerField(null=True, unique=True)  # in the feed; None until it is read
    office = models.BigIntegerField()  # the id of the office that had their accounts then
    type = models.CharField(max_length=16)
    change = models.CharField(max_length=16)
    records = StoredField(CHANGED_RECORDS)  # each one's id, with its account's
    at = models.DateTimeField()

    class Meta:
        indexes = (
            models.Index(fields=("id",), condition=models.Q(position=None), name="note_unnumbered"),
        )


class LastUse(models.Model):
    """One row: when the database was last written to, by a clock that `faifa.clock` believed."""

    at = models.DateTimeField()
