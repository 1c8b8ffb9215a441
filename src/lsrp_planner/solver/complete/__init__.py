"""The complete search, which finds a plan whenever there is one."""
