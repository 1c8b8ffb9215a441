"""The parts of `lsrp serve`: its options, its two kinds of robots, and its log."""
