"""The checks that every plan must pass, in geometry of their own."""
