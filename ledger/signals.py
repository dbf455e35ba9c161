"""How the layers above take part in the ledger's transactions, without being imported."""

from django.dispatch import Signal

# With `account_ids` and `today`. The receiver takes these accounts' locks, which the close takes
# too, and applies any transfer that is due, so that money goes to the right owner.
locking = Signal()
# With the arguments of `ledger.posting.announce`, in the transaction that made the change.
accounts_changed = Signal()
# With `request`, a `MoneyRequest` that was sent, decided or withdrawn, and `author`.
request_changed = Signal()
