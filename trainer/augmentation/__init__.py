"""New training windows, drawn from the manifold that the real ones lie on."""
