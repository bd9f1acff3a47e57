"""Orders on sequences."""
