"""A model in, a PlatformIO project with its firmware out."""
