"""What the nodes that run on a robot share: its link to the coordinator, and its pose from TF."""
