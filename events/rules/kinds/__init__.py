"""The kinds of event, each with its effect on an account."""
