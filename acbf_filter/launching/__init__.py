"""Starting and ending a flight's processes, with or without `ros2 launch`."""
