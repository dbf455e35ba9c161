from accounts.models.accounts import (
    HEAD_OFFICE_CODE,
    Account,
    AccountHolder,
    AccountMeter,
    Import,
    Office,
    PastMonth,
    Post,
    Route,
    link_to,
)
from accounts.models.tenure import Customer, Installation, Meter, Tenancy

__all__ = [
    "HEAD_OFFICE_CODE",
    "Account",
    "AccountHolder",
    "AccountMeter",
    "Customer",
    "Import",
    "Installation",
    "Meter",
    "Office",
    "PastMonth",
    "Post",
    "Route",
    "Tenancy",
    "link_to",
]
