"""A campaign of random, hostile flights, each of which is held to its certificate."""
