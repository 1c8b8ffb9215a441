# A robot's answer to an ActionRequest, on action_results.

uint8 RUNNING=0
uint8 FINISHED=1
uint8 FAILED=2     # it has begun, and has not succeeded
uint8 REFUSED=3    # it has certainly not begun, so it may be asked for again
uint8 UNKNOWN=4    # nobody knows whether it was done

string name
string id
uint8 status
string message
