"""The normal form: integer variables and a small vocabulary of constraints."""
