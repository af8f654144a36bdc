"""Maths on NumPy arrays. Internal to saredge: nothing here is a public promise."""
