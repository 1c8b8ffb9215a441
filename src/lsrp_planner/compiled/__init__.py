"""What every compiled layer needs: the kernel decorators, their cache, arrays and threads."""
