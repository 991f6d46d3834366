"""The studio's long work, which the page starts, follows and stops."""
