"""The inline node's inputs, health and journal, without rclpy."""
