"""The outflow of a breaching embankment dam, after Bennani (2016). SI units throughout."""
