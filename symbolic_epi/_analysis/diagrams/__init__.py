"""What the compartment diagram and the bifurcation diagram are drawn from."""
