"""The Qt application: item models, undo commands, workers, editors, plots and export."""
