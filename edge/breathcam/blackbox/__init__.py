"""The black box: the measurements around an alarm, kept as a file that can be replayed."""
