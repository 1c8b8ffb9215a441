"""The node `lsrp_nav2_adapter`, which drives a Nav2 robot along its releases."""
