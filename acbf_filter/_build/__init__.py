"""Finding the installation, and building on first use: the messages and the compiled code."""
