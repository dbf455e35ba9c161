"""A token from before scopes and expiry keeps working."""

from pathlib import Path

# The archive's token was revoked and its secret is lost, so the row gets a secret as 0.1.0 kept it.
CALLS = """
import hashlib
from django.test import Client
from faifa.models import ApiToken

secret = "faifa_made_up"
ApiToken.objects.update(digest=hashlib.sha256(secret.encode()).hexdigest(), revoked_at=None)
client = Client(headers={"Authorization": f"Bearer {secret}", "Host": "localhost"})
read = client.get("/api/v1/accounts")
written = client.post("/api/v1/readings", {}, "application/json", headers={"Idempotency-Key": "1"})
print(read.status_code, written.status_code)
"""


def test_it_may_read_and_write(empty):
    product = empty("sqlite")
    product.run("restore", Path(__file__).parents[1] / "stored" / "0.1.0.zip")
    assert product.python(CALLS) == "200 422"  # the empty body is refused, and not the token
