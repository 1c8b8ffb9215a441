"""One robot at a time, by safe intervals (SIPP), round the routes of the others."""
