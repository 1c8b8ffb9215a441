"""Routing a whole fleet at once, and improving its routes, on several cores."""
