"""Ticks, senders and health: all that the nodes agree on. No ROS, and no clock."""
