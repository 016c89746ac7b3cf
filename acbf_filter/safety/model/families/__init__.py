"""The pilots and the aircraft, beside the models, for which a guarantee is to hold."""
