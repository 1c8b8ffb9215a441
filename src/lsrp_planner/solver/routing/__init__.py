"""Routes one robot at a time among the routes of the others, by safe intervals (SIPP)."""
