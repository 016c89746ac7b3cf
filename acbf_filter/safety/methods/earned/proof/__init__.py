"""The proof that a few pilots can stand for a whole family. docs/proof.md is the guide."""
