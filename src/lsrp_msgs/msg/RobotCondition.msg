# How one robot is doing. Robots and bridges publish it on robot_conditions, each second and at each
# change. It holds for 5 s. The defaults describe a robot that is well.

uint8 LOAD_UNKNOWN=0
uint8 EMPTY=1
uint8 LOADED=2

string name
float64 battery -1.0   # the charge from 0 to 1; negative if it is unknown
bool charging
uint8 load
string mode            # its operating mode, in its own words
string[] errors
string action          # the type of the action that it is doing
string cause           # a code for what keeps it from driving, such as EMERGENCY_STOP
string message         # names that cause, and says what to do about it
bool is_fault          # the cause is a fault, and not a pause or work that is meant to be
bool can_drive true    # if false, it is released no more moves, and others drive round it
bool stays             # it must not be moved aside, but still drives to a new goal
bool takes_actions     # it answers action_requests
