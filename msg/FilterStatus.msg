# The safety filter's decision at one tick, and the figures behind it.
# A figure that could not be computed is NaN. The assistance never is.
# Workload is command^2 + rate^2 of the pilot, in rad and rad/s; "wl" below is its unit.

std_msgs/Header header  # the stamp is the plant's time at the tick
uint64 tick             # the tick of the plant state that this answers
uint64 sender           # a random number for each process, or 0: tells two publishers apart

float64 nominal            # rad, y_a,nom: what the automation asked for
float64 assistance         # rad, y_a*: what the filter allowed

# The active constraint, such as "deviation_tube", or "passed", or why the assistance is zero.
# docs/graph.md lists the reasons.
string reason
float64 admissible_lower   # rad, the least assistance that the constraints allow
float64 admissible_upper   # rad, the most

float64 workload           # wl, w_p
float64 workload_baseline  # wl, w_p of the unassisted flight
float64 workload_lower     # wl, w_L: the envelope's floor
float64 workload_upper     # wl, w_U: its ceiling
float64 output_baseline    # rad, y_p of the unassisted flight

float64 b1                 # wl, workload - workload_lower
float64 b2                 # wl, workload_upper - workload
float64 b3                 # the unit of eta^2: eta^2 - e' W e
