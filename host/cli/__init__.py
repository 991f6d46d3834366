"""The `vpsvm` command line."""
