from tests.support.access import Route


def customer(scene):
    return [scene.account.tenancies.get().customer_id]


ROUTES = [
    Route("office:lists", outsider=302, get=302),
    Route("admin:accounts_account_changelist", outsider=200),
    Route("admin:accounts_customer_changelist", outsider=200),
    Route("admin:accounts_customer_history", customer),
    Route("admin:accounts_installation_changelist", outsider=200),
    Route("admin:events_event_changelist", query=lambda s: {"q": s.event.pk}, outsider=200),
    Route("admin:events_event_history", lambda scene: [scene.event.pk]),
    Route("admin:billing_bill_changelist", query=lambda s: {"q": s.bill.number}, outsider=200),
]
