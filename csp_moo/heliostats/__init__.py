"""Solar towers: the optics of a heliostat field, and the search for its layout."""
