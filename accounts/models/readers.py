"""Who reads which route."""

from django.conf import settings
from django.db import models

from accounts.models.accounts import Route
from common.history import tracked


class RouteReader(models.Model):
    """It counts only while the user holds a meter reader's post at the route's office."""

    route = models.ForeignKey(Route, models.CASCADE, related_name="readers")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    history = tracked()

    class Meta:
        constraints = (models.UniqueConstraint("route", "user", name="route_given_once"),)
