"""Compilers and programmers."""
