from tests.support.access import Route

ROUTES = [
    Route("root", public=True),
    Route("set_language", public=True),
    Route("admin:login", public=True),
    Route("admin:logout", public=True),
    Route("admin:index", outsider=200),
    Route("admin:password_change", outsider=200),
    Route("admin:password_change_done", outsider=200),
    Route("office:home", outsider=200),
    Route("office:search", query=lambda scene: {"q": "somchai"}, outsider=200),
    Route("office:account", lambda scene: [scene.account.pk]),
    Route("office:account_on", lambda scene: [scene.account.pk]),
    Route("office:account_history", lambda scene: [scene.account.pk]),
]
