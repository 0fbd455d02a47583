"""The document, its file format and the table of design methods."""
