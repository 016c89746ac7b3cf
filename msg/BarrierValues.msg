# The values of `filter.barriers` at one tick. It is sent only if the scenario has any.

std_msgs/Header header  # the stamp is the plant's time at the tick
uint64 tick             # the tick of the plant state that this answers
uint64 sender           # a random number for each process, or 0: tells two publishers apart

# In the scenario's order, each in its formula's unit. A barrier is kept while it is 0 or more.
# The list is empty at a tick for which they could not be computed.
float64[] values
