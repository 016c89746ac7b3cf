"""Ways to solve a QP. They know nothing of pilots or barriers."""
