#!/usr/bin/env bash
# Runs the tests, setting up .venv first. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
source deploy/venv.sh
ensure_venv test
# Thread pools in every worker would double the time.
export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 OPENCV_FOR_THREADS_NUM=1
# Many tests wait on a broker or a camera in real time, so more workers than cores pay off.
(($#)) || set -- --numprocesses 4 --dist worksteal
exec python -m pytest "$@"
