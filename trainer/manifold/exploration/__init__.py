"""DDmap: what the changing shape of a signal's cycles tells, without any labels."""
