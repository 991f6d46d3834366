"""What the command line and the studio both call."""
