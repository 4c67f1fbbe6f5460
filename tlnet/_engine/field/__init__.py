"""The static field of a board's cross-section, by boundary elements."""
