"""Our admin site. It signs people in and out, and has the read-only lists of `lists/`.

Facts change only through requests and acts, so stock add, change and revert pages are left out.
"""

from typing import Any

from django.contrib import admin
from django.contrib.admin.forms import AdminAuthenticationForm
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern, URLResolver, include, path

from accounts.staff.people import user_named
from faifa.office.second_factor.gate import PASSED

KEPT_PAGES = ("index", "login", "logout", "password_change", "password_change_done")
# Tells a page for a phone whose work to show when it has no signal. It opens nothing.
PHONE_COOKIE = "faifa_phone"


class SignInForm(AdminAuthenticationForm):
    def clean_username(self) -> str:
        """One spelling for each name, so that its wrong passwords are counted together too."""
        typed: str = self.cleaned_data["username"]
        user = user_named(typed)
        return user.username if user else typed.lower()


class OfficeSite(admin.AdminSite):
    site_header = site_title = "Faifa"
    site_url = None
    enable_nav_sidebar = False
    final_catch_all_view = False
    login_form = SignInForm
    login_template = "registration/login.html"

    def get_urls(self) -> list[URLPattern | URLResolver]:
        kept = [url for url in super().get_urls() if getattr(url, "name", "") in KEPT_PAGES]
        return [*kept, *(path("lists/", include(each.urls)) for each in self._registry.values())]

    def login(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        response = super().login(request, extra_context)
        if request.method == "POST" and request.user.is_authenticated:
            response.delete_cookie(PHONE_COOKIE)
            request.session.pop(PASSED, None)  # Django keeps the session of the same user
        return response

    def logout(self, request: HttpRequest, extra_context: Any = None) -> Any:
        response = super().logout(request, extra_context)
        response.delete_cookie(PHONE_COOKIE)
        return response

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        return []


site = OfficeSite()
