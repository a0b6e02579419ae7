"""Finds a chest in the measurements, follows it, and goes on proving that it breathes. It sees no pixels."""
