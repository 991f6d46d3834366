"""The files of the PlatformIO project that every build starts from."""
