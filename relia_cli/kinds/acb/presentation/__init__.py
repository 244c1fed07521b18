"""A cost-benefit study in sentences, grids, tables and figures."""
