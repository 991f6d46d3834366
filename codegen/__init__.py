"""`Model` in, C out."""
