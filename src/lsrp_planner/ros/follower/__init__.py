"""The node `lsrp_follower`, which drives robots along their releases."""
