"""Long seeded shifts on random sites, in which everything goes wrong and a referee looks on."""
