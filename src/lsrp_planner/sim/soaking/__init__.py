"""Soak tests: long seeded shifts on random sites, with injected failures and a referee."""
