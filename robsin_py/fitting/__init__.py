"""Reading step tests and fitting plants to them."""
