"""Doing a thing once, however often it is sent: the sender names it with a key of their own."""

import hashlib
import json
from collections.abc import Callable, Iterable

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from faifa.models import ApiAnswer

KEY_PATTERN = "^[!-~]{1,100}$"


class KeyReused(Exception):
    """The key has been used for something else."""


def answer_once(user: User, key: str, call: object, work: Callable[[], str]) -> tuple[str, bool]:
    """The answer, and whether `work` was done just now. A refusal leaves the key unused."""
    digest = hashlib.sha256(json.dumps(call, sort_keys=True, default=str).encode()).hexdigest()
    with transaction.atomic():
        # The row goes in first: a twin call waits on the unique key until this one has ended.
        answer, new = ApiAnswer.objects.get_or_create(
            user=user, key=key, defaults={"digest": digest, "answered_at": timezone.now()}
        )
        if new:
            answer.body = work()
            answer.save(update_fields=["body"])
    if answer.digest != digest:
        raise KeyReused
    return answer.body, new


def spend(user: User, keys: Iterable[str]) -> None:
    """Calls with these keys are out of date. One that is still on its way will do nothing."""
    spent = [ApiAnswer(user=user, key=key, answered_at=timezone.now()) for key in keys]
    ApiAnswer.objects.bulk_create(spent, ignore_conflicts=True)
