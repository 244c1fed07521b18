"""The water balance of a lake, with sluices to a tidal sea or outlets to a river."""
