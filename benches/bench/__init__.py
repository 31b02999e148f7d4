"""Runs roadcrew beside general solvers, on the same plans under the same limits."""
