"""Study in, result out, for the command line and for Python alike."""
