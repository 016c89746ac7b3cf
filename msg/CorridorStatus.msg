# The earned method's part of the filter's status at one tick. No other method sends it.
# A figure that could not be computed is NaN.

std_msgs/Header header  # the stamp is the plant's time at the tick
uint64 tick             # the tick of the plant state that this answers
uint64 sender           # a random number for each process, or 0: tells two publishers apart

float64 corridor_used   # the share that the assistance so far has used, or will still use
float64 corridor_open   # the share that is open to the automation now
float64 budget_used     # the share of the harm budget: 0 opens the corridor fully, and 1 shuts it
