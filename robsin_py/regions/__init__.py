"""All controllers that work: singular frequencies, polygons and loci."""
