"""The earned method's figures in docs/evidence.md."""
