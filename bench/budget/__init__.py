"""What a frame costs, against the time until the next one. bench/run.sh starts it."""

from breathcam.cli.main import hold_to_one_thread

hold_to_one_thread()  # here, so that it comes before NumPy in every process
