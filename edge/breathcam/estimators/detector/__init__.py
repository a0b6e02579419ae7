"""Finds chests in measurements and says whether each one breathes. `tracker.py` states the model."""
