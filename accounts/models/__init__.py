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
    extension_of,
    link_to,
    link_to_user,
)
from accounts.models.contacts import ContactDetails, TaxIdReveal
from accounts.models.rate_codes import RateCode
from accounts.models.readers import RouteReader
from accounts.models.tenure import Customer, Installation, Meter, Tenancy
