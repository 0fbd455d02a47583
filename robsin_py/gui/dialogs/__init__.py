"""Dialogs, loaded when first asked for."""
