# One stop of a job.

string place          # a named place, or a group of places
float64 dwell         # seconds to stay
string action         # a vehicle's action to do there, such as pick or drop; empty is none
string parameters     # for that action, as a JSON object; empty is none
bool wait             # stay until the client says to go on
