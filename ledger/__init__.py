"""What each customer owes and has paid: entries, payments, settling, security and plans."""
