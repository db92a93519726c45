"""The deductive engine: from a top event back to its prime implicants and cut sets."""
