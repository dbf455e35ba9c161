"""Requests, their approval, and the tasks that the rules make."""

from django.urls import path
from django.utils.translation import gettext_lazy as _

from accounts.rules.roles import MANAGER, OFFICE_MANAGER
from faifa.office import menu
from faifa.office.requests import deciding, holds, inbox, lists, sending, slip, tasks
from faifa.office.requests.new_task import new_task

urlpatterns = [
    path("accounts/<int:pk>/request/<slug:kind>/", sending.new_request, name="new_request"),
    path("accounts/<int:pk>/hold/", holds.hold_account, name="hold_account"),
    path("accounts/<int:pk>/release/", holds.release_account, name="release_account"),
    path("new-customer/", sending.new_customer, name="new_customer"),
    path("requests/<int:pk>/", deciding.request_page, name="request"),
    path("requests/<int:pk>/amend/", sending.amend, name="amend_request"),
    path("requests/<int:pk>/effect/", inbox.effect, name="request_effect"),
    path("requests/<int:pk>/slip/", slip.slip, name="request_slip"),
    path("requests/<int:pk>/attach/", deciding.attach, name="attach"),
    path("attachments/<int:pk>/", deciding.attachment, name="attachment"),
    path("inbox/", inbox.inbox, name="inbox"),
    path("inbox/approve/", inbox.approve_together, name="approve_together"),
    path("my-requests/", lists.my_requests, name="my_requests"),
    path("register/", lists.register, name="register"),
    path("tasks/", tasks.tasks, name="tasks"),
    path("tasks/new/", new_task, name="new_task"),
    path("tasks/<int:pk>/", tasks.task_page, name="task"),
]

MENU = [
    menu.Entry(_("Inbox"), "office:inbox", "work", shown=menu.holds(MANAGER)),
    menu.Entry(_("My requests"), "office:my_requests", "work"),
    menu.Entry(_("Tasks"), "office:tasks", "work"),
    menu.Entry(_("New customer"), "office:new_customer", "counter"),
    menu.Entry(_("Register"), "office:register", "reports", shown=menu.holds(OFFICE_MANAGER)),
]
