"""Plants, uncertainty and controllers, and reading them from text."""
