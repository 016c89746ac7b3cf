"""The ROS 2 nodes, the graph that they form, and what starts it."""
