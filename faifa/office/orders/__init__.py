"""The office's side of work orders: giving them to crews, and following each to its end."""

from django.urls import path
from django.utils.translation import gettext_lazy as _

from faifa.office.menu import Entry, sends_crews
from faifa.office.orders import board, order, visits

urlpatterns = [
    path("orders/", board.orders, name="orders"),
    path("orders/assign/", board.assign, name="assign_orders"),
    path("orders/sheet/", board.sheet, name="order_sheet"),
    path("orders/<int:pk>/", order.order_page, name="order"),
    path("orders/<int:pk>/photo/", order.photo, name="order_photo"),
    path("accounts/<int:pk>/order/", visits.new_order, name="new_order"),
]
MENU = [Entry(_("Work orders"), "office:orders", "work", shown=sends_crews)]
