"""A database of 0.1.0 gets the tenancies and installations that the close would have written."""

import pytest

from tools.stored_database import STORED

CHECK = """
from accounts.models import Account, Installation, Meter, Route, Tenancy
from billing.models import Bill
from common.history import Author
from events.close.tenure import store_tenure

def stored():
    return [set(model.objects.values_list()) for model in (Tenancy, Installation, Meter, Route)]

migrated = stored()
assert Tenancy.objects.filter(owner="").count() == Account.objects.count()
assert Tenancy.objects.exclude(owner="").exists() and Route.objects.exists()
billed = set(Bill.objects.values_list("account", "owner"))
assert billed <= set(Tenancy.objects.values_list("account", "owner"))
store_tenure({account.pk: [] for account in Account.objects.all()}, Author("test"))
print(stored() == migrated)
"""


@pytest.mark.parametrize("engine", ["sqlite", "postgres"])
def test_the_migration_agrees_with_the_close(empty, run_or_copy, engine):
    product = empty(engine)
    run_or_copy(product, "restore", STORED / "0.1.0.zip")
    assert product.python(CHECK).strip() == "True"
