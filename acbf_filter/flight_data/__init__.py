"""What a flight leaves behind: its rows, its summary, its CSV file and its bag."""
