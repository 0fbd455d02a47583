"""What each kind of item shows: its fields, its computations and its figures."""
