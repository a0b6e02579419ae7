#!/usr/bin/env bash
# The picamera source against the real picamera2, on libcamera's virtual camera. Arguments go to pytest.
set -euo pipefail
source "$(dirname "$0")/roots.sh"

# Raspberry Pi OS Bookworm's release, and a later one.
RELEASES=(0.3.31 0.3.38)
root=$CACHE/camera

# The libcamera of Debian testing has the virtual camera.
ensure_root "$root" testing amd64 \
  python3-libcamera libcamera-ipa python3-venv python3-numpy python3-pil python3-prctl python3-pytest
once "$root" python3 -m venv --system-site-packages /opt/venv
once "$root" apt-get install -y --no-install-recommends gcc python3-dev libarchive13t64
once "$root" pip install picamera2 "opencv-python-headless<5" paho-mqtt scipy hypothesis
for release in "${RELEASES[@]}"; do
  once "$root" pip install --no-deps --target "/opt/picamera2-$release" "picamera2==$release"
  echo "picamera2 $release"
  in_root "$root" PYTHONPATH="/src/edge:/opt/picamera2-$release" \
    python -m pytest -p no:cacheprovider -W ignore::DeprecationWarning tests/system/test_virtual_camera.py "$@"
done
