"""Proposes labels for any sensor: stretches that are alike, grouped on a diffusion map."""
