from tests.support.access import ADMINISTRATOR, Route

ROUTES = [
    Route("root", public=True),
    Route("set_language", public=True),
    Route("admin:login", public=True),
    Route("admin:logout", public=True),
    Route("admin:index", outsider=200),
    Route("admin:password_change", outsider=200, reader=True, crew=True),
    Route("admin:password_change_done", outsider=200, reader=True, crew=True),
    Route("office:home", outsider=200),
    Route("office:search", query=lambda scene: {"q": "somchai"}, outsider=200),
    Route("office:account", lambda scene: [scene.account.pk]),
    Route(
        "office:account_customer",
        lambda scene: [scene.account.pk],
        post=lambda scene: {"do": "save", "phone": "0800000001"},
    ),
    Route(
        "office:account_notes",
        lambda scene: [scene.account.pk],
        post=lambda scene: {"text": "Called", "on": "2026-12-01"},
    ),
    Route(
        "office:new_task",
        outsider=200,
        post=lambda scene: {"text": "Call", "account": scene.account.number, "office": "A02101"},
    ),
    Route("office:rate_codes", entitled=ADMINISTRATOR, outsider=403),
    Route("office:account_on", lambda scene: [scene.account.pk]),
    Route("office:account_history", lambda scene: [scene.account.pk]),
]
