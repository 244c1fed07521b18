"""Words and figure layers that several kinds share."""
