"""Following up unpaid bills: warnings, the list, protection and cuts."""
