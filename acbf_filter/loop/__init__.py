"""Scenarios, the parts of the control loop, and the one-process simulator. No ROS."""
