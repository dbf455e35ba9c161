"""What the sweep keeps: heartbeats, and counts that would keep a page waiting."""

from django.db import models

from accounts.models import Office
from common.fields import HundredthsField, MonthField


class Heartbeat(models.Model):
    """When a part last showed that it runs: `scheduler`, `prompt` or `close` (the two queues)."""

    part = models.CharField(max_length=32, primary_key=True)
    seen_at = models.DateTimeField()


class RouteCount(models.Model):
    """A route's accounts in a month, as the sweep last counted them."""

    pk = models.CompositePrimaryKey("month", "office_id", "route")
    month = MonthField()
    office = models.ForeignKey(Office, models.CASCADE, related_name="+")
    route = models.TextField()
    accounts = models.IntegerField()
    read = models.IntegerField()
    unread = models.IntegerField()
    closed = models.IntegerField()
    held = models.IntegerField()
    behind = models.IntegerField()  # with an earlier month still to close
    first_day = models.SmallIntegerField(default=1)  # the earliest of its accounts' reading days
    bills = models.IntegerField(default=0)  # in force
    baht = HundredthsField(default=0)
    counted_at = models.DateTimeField()
