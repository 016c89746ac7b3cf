"""The earned method's figures in docs/earned.md."""
