"""The immutable, checked core model, and the error types."""
