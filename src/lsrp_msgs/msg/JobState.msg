# How a job stands.

Job job
string state      # queued, assigned, running, needs_help, cancelling, done, cancelled or failed
string robot
string message    # why it waits, or why it has failed
uint32 stop       # the index of the stop that it is bound for or at
string place      # the place that was chosen for that stop
bool loaded       # its load is on the robot
bool late         # its deadline has passed, or it ended after it
