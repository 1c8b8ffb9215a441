"""A VDA 5050 master control, which makes each vehicle a robot of the coordinator's protocol."""
