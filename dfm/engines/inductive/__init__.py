"""The inductive engine: from the basic variables forward, to states and sequences."""
