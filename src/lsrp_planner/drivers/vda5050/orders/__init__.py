"""Makes one vehicle drive its releases: orders, their updates, their actions and cancelling."""
