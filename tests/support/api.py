"""Calling the API as a user."""

from itertools import count

from django.test import Client

from faifa import tokens
from tests.support.world import OPERATOR


def token_of(user, **limits):
    return tokens.create(user=user, name="Test", author=OPERATOR, **limits)[1]


class ApiClient:
    def __init__(self, user, **limits):
        self.secret, self._keys = token_of(user, **limits), count()
        self.headers = {"Authorization": f"Bearer {self.secret}"}

    def get(self, path, **query):
        return Client().get(f"/api/v1/{path}", query, headers=self.headers)

    def post(self, path, body, key=None, **headers):
        """Each call has a new Idempotency-Key, unless one is given."""
        headers |= self.headers | {"Idempotency-Key": key or f"call-{next(self._keys)}"}
        return Client().post(f"/api/v1/{path}", body, "application/json", headers=headers)
