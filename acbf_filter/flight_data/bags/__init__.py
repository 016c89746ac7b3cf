"""Writing and reading rosbag2 folders. None of it needs ROS."""
