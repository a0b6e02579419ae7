"""All that touches pixels: a frame in, a few integers for each tile out. It knows nothing of breathing."""
