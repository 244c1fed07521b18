"""Where the rows of a table lie, and what a raster holds there."""
