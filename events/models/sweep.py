"""What the sweep keeps: heartbeats, and counts that would keep a page waiting."""

from django.db import models

from accounts.models import Office
from common.fields import MonthField


class Heartbeat(models.Model):
    """When a part last showed that it runs: `scheduler`, `prompt` or `close` (the two queues)."""

    part = models.CharField(max_length=32, primary_key=True)
    seen_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.part


class OfficeCount(models.Model):
    """An office's own accounts in a month, as the sweep last counted them for the home page."""

    office = models.OneToOneField(Office, models.CASCADE, primary_key=True, related_name="+")
    month = MonthField()
    accounts = models.IntegerField()
    read = models.IntegerField()
    closed = models.IntegerField()
    behind = models.IntegerField()
    counted_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.office_id} {self.month}"
