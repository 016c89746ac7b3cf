"""Each method is a plug-in of the one step."""
