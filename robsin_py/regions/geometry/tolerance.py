"""Budgets for the safe-side error of a region that is not exact, as shares of a cell's width."""

TOLERANCE = 5e-4
"""Across a slanted edge a window is up to √2 times narrower than the cell in it, which leaves 0.07%."""
ROUGH = 1e-2
"""For searches that only need some points inside."""
SKETCH = 4e-2
"""For pictures that follow a drag. Most edges are several times nearer than their budget."""
EXISTENCE = 0.15
"""For asking whether a cell is empty: a triangle keeps its middle until each side moves in by a third."""
