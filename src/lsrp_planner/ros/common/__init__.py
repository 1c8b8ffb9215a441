"""What the nodes share: messages, parameters, QoS, the site and the run loop."""
