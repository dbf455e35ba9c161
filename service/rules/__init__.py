"""The rules of non-payment (N). They use no Django, database or clock."""
