"""Who may do what: users, and the secrets that stand for them."""
