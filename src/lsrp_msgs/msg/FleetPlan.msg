# A verified plan, or with any status but OK a refusal without trajectories.

uint8 OK=0
uint8 INVALID_REQUEST=1
uint8 NO_MAP=2
uint8 OUTSIDE_MAP=3
uint8 BLOCKED=4
uint8 OVERLAP=5
uint8 UNREACHABLE=6
uint8 UNSOLVABLE=7
uint8 TIMEOUT=8
uint8 CANCELLED=9
uint8 BUSY=10
uint8 TOO_LARGE=11
uint8 INTERNAL_ERROR=12

# The stamp is t = 0.
std_msgs/Header header
# Differs for every answer, also across restarts.
string plan_id
string request_id

uint8 status
# For a refusal, the cause and the cure. With OK it is empty, unless time was too short for a good plan.
string message
string[] robots_at_fault

# Seconds. The lower bound is the sum of the robots' fastest times alone.
float64 sum_of_costs
float64 makespan
float64 lower_bound
# Seconds from the request's arrival to the first valid plan, and to this answer.
float64 first_plan_time
float64 planning_time

# In the request's order.
Trajectory[] trajectories
