"""`Model`, its file, and the data that it takes."""
