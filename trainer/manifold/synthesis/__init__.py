"""Generators of new signal: particle-Bernstein regression and delay-embedded nonlinear PCA."""
