"""The sections of a scenario: every key's type, default, range and meaning, declared once."""
