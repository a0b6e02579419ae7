#!/usr/bin/env bash
# The on-device benchmark: does this board keep up with the camera? See --help and docs/performance.md.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
python=/opt/breathcam/current/bin/python
if [[ -x $python ]]; then
  # Only the installed environment has picamera2. Under sudo, root must not litter the checkout.
  export PYTHONDONTWRITEBYTECODE=1
else
  source "$checkout/deploy/venv.sh"
  ensure_venv ""
  python=$checkout/.venv/bin/python
fi
PYTHONPATH=$checkout exec "$python" -P -m bench.budget "$@"
