"""The paper's mathematics. No ROS, no files, no clock; docs/method.md is the guide."""
