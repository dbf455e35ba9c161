"""Who reads which route."""

from django.db import models

from accounts.models.accounts import Route, link_to_user
from common.history import tracked


class RouteReader(models.Model):
    """It counts only while the user holds a meter reader's post at the route's office."""

    route = models.ForeignKey(Route, models.CASCADE, related_name="readers")
    user = link_to_user()
    history = tracked()

    class Meta:
        constraints = (models.UniqueConstraint("route", "user", name="route_given_once"),)
