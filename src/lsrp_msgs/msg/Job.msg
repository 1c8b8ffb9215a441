# A transport job, as its client gives it.

string id                                 # the client's own, and any text
JobStop[] stops
int32 priority                            # higher goes first
builtin_interfaces/Time earliest_start    # Unix time; zero is at once
builtin_interfaces/Time deadline          # Unix time; zero is none
string[] robots                           # only these may do it; empty is any
string[] profiles                         # only robots of these profiles; empty is any
