"""The proof that a few pilots can stand for a whole family. See docs/extensions.md."""
