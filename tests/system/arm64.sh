#!/usr/bin/env bash
# The unit tests on arm64 under qemu-user, with Bookworm's NumPy 1.24.
#   arm64.sh [PYTEST ARGUMENT...]
#   arm64.sh --run COMMAND...      anything else, such as valgrind; the checkout is the read-only working directory
set -euo pipefail
source "$(dirname "$0")/roots.sh"
root=$CACHE/arm64

if [[ $(uname -m) != aarch64 && ! -e /proc/sys/fs/binfmt_misc/qemu-aarch64 ]]; then
  # Where systemd runs, installing the package does this.
  need qemu-aarch64-static qemu-user-static
  mountpoint -q /proc/sys/fs/binfmt_misc || mount -t binfmt_misc binfmt_misc /proc/sys/fs/binfmt_misc
  /usr/lib/systemd/systemd-binfmt /usr/lib/binfmt.d/qemu-aarch64.conf
fi

ensure_root "$root" bookworm arm64 python3-venv python3-numpy python3-scipy python3-dev gcc valgrind
once "$root" python3 -m venv --system-site-packages /opt/venv
mapfile -t requirements < <(project_requirements "$root" test demo report)
once "$root" pip install --no-compile --only-binary numpy,scipy,opencv-python-headless "numpy==1.24.*" "${requirements[@]}"
# The checkout is read-only and may hold the host's kernel, so the package is built from a copy.
once "$root" pip install "setuptools>=77"
in_root "$root" sh -ec "rm -rf /opt/project && mkdir /opt/project && cp -r pyproject.toml README.md LICENSE edge /opt/project
  find /opt/project -name '*.so' -delete
  pip install --quiet --no-deps --no-build-isolation --editable /opt/project
  python -c 'import breathcam.dsp._kernel'" || die "The kernel was not built for arm64: see the lines above"

if [[ ${1:-} == --run ]]; then
  in_root "$root" "${@:2}"
else
  once "$root" apt-get install -y --no-install-recommends ffmpeg mosquitto mosquitto-clients openssl
  in_root "$root" HYPOTHESIS_STORAGE_DIRECTORY=/tmp/hypothesis python -m pytest -p no:cacheprovider "$@"
fi
