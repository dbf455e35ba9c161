"""Our admin site. It signs people in and out, and offers no model to edit or revert.

Facts change only through requests and acts, so stock change and history views are left out.
"""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.urls import URLPattern, URLResolver

KEPT_PAGES = ("index", "login", "logout", "password_change", "password_change_done")


class OfficeSite(admin.AdminSite):
    site_header = site_title = "Faifa"
    site_url = None
    enable_nav_sidebar = False
    final_catch_all_view = False
    login_template = "registration/login.html"

    def get_urls(self) -> list[URLPattern | URLResolver]:
        return [url for url in super().get_urls() if getattr(url, "name", "") in KEPT_PAGES]

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        return []


site = OfficeSite()
