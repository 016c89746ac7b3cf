"""What the nodes keep track of: ticks, senders and trouble. No ROS, and no clock."""
