"""What every compiled layer needs: the kernel decorators, their cache, and array tools."""
