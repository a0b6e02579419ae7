"""Writes a simulated sleeper to a video file that outlasts the install test."""

import sys

import cv2

from breathcam.sources.simulator import Scene

SIZE = (320, 240)
MINUTES = 20

writer = cv2.VideoWriter(sys.argv[1], cv2.VideoWriter.fourcc(*"MJPG"), 10, SIZE, isColor=False)
# One minute played over and over would be a loop, and so a camera fault.
for frame in Scene(seconds=60 * MINUTES, rate=40, fps=10, size=SIZE).frames():
    writer.write(frame.grey)
writer.release()
