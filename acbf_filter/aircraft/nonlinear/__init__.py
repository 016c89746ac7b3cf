"""JSBSim's aircraft. Their models are under the GPL, and come from JSBSim's own package."""
