"""One module for each command of `lsrp`."""
