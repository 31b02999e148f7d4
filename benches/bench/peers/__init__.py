"""Models of plans for general solvers. Each run is a process of its own."""
