"""The view out of the cockpit, which FlightGear draws. It uses neither ROS nor pygame."""
