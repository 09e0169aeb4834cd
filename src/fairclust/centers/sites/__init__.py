"""The search among candidate sites, against the fair cost."""
