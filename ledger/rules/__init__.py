"""The ledger's rules (L). They use no Django, database or clock."""
