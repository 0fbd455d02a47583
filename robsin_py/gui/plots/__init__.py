"""Drawing: one description of each picture serves the screen and every export."""
