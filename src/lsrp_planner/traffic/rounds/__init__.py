"""The code on the planning thread: the running plan, and who goes where in each round."""
