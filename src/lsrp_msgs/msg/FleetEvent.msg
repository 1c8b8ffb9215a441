# Something that has happened, on fleet_events. It is published once it is stored.

uint64 number     # rises by one for each event, also across restarts with a state_file
string type
string json       # the whole event, as a JSON object
