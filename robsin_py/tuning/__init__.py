"""One controller: a module for each tuning method."""
