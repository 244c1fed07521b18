"""Active learning (Echard, Gayton and Lemaire 2011): a probability from tens of runs of a slow model."""
