"""The passes of ``language/formatter.py``: what each token is for, and then its spaces, margin and column."""
