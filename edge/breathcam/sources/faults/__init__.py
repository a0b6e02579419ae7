"""Streams that give pictures and cannot be trusted: noticing them, and mending what can be mended."""
