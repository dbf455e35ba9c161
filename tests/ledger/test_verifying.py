"""`verify` finds what was changed behind the database's guards."""

import pytest
from django.core.management import CommandError, call_command
from django.db import connection, transaction

from ledger.verifying import verify_ledger
from tests.support.guards import guards_lifted
from tests.support.money import bank_record, billed, from_bank

LAST_BILL = "id = (SELECT max(id) FROM ledger_entry WHERE kind = 'bill')"
TAMPERING = {
    "UPDATE ledger_debtor SET balance = balance + 1": "verify_debtor",
    "UPDATE ledger_debtor SET cash_security = 1": "verify_debtor",
    "UPDATE ledger_debtor SET safe_through = '2030-01-01'": "verify_debtor",
    "DELETE FROM ledger_debtor": "verify_debtor",
    "DELETE FROM ledger_entry WHERE account_id IS NOT NULL": "verify_debtor",
    "UPDATE ledger_entry SET amount = amount + 1 WHERE kind = 'payment'": "verify_debtor",
    "UPDATE ledger_entry SET amount = amount + 1 WHERE kind = 'bill'": "verify_legs",
    f"UPDATE ledger_entry SET due_on = '2030-01-01' WHERE {LAST_BILL}": "verify_not_posted",
    f"UPDATE ledger_entry SET cancelled_id = NULL WHERE {LAST_BILL}": "verify_not_posted",
    f"DELETE FROM ledger_entry WHERE {LAST_BILL}": "verify_not_posted",
    "DELETE FROM ledger_entry WHERE kind = 'charge_moved' AND amount > 0": "verify_half_moved",
    "DELETE FROM ledger_entry WHERE kind = 'money_moved' AND amount > 0": "verify_receipt",
    "DELETE FROM ledger_unmatched": "verify_unmatched",
}


def test_verify_names_each_kind_of_tampering(world):
    account = billed(world, 300, 200)
    world.pay(account, 100, bill=world.bills(account)["2024-02"].number)
    from_bank(world, bank_record("H7", 50))
    world.happened(account, "2024-02-01", "transfer", name="New owner")
    world.settle(account)
    for sql, code in TAMPERING.items():
        with transaction.atomic():
            with guards_lifted():
                connection.cursor().execute(sql)
            assert code in [reason.code for *_where, reason in verify_ledger(world.today)], sql
            with pytest.raises(CommandError):
                call_command("verify")
            transaction.set_rollback(True)
    call_command("verify")
