"""The search for one route on a network: its ends, the time to go, prices, and SIPP."""
