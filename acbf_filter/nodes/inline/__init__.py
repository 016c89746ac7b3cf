"""The inline node, which is in no graph of ours."""
