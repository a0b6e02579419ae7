#!/usr/bin/env bash
# deploy/install.sh in a booted container. Arguments: the Debian releases (default: bookworm trixie).
set -euo pipefail
source "$(dirname "$0")/roots.sh"
need systemd-nspawn systemd-container

RELEASED=716d96a # the version that test_upgrade.py starts from
RELEASED_AV=av==16.1.0 # it opens no video with the newest PyAV

# The container has no network, so what the installer will ask apt and pip for is fetched first.
prepare() {
  local root=$1 suite=$2 numpy requirements
  ensure_root "$root" "$suite" "$(dpkg --print-architecture)" \
    systemd systemd-sysv dbus python3 procps ca-certificates python3-pip python3-pytest mosquitto-clients
  once "$root" apt-get install -y --download-only --no-install-recommends \
    python3-venv python3-numpy libopenblas0-pthread python3-systemd gcc libc6-dev python3-dev mosquitto alsa-utils
  mapfile -t requirements < <(project_requirements "$root")
  numpy=$(in_root "$root" apt-cache show python3-numpy | sed -nE 's/^Version: [0-9]+:([0-9.]+).*/\1/p')
  # The newest releases too, so that the installer has to hold NumPy back by itself.
  once "$root" pip download --dest /wheels setuptools "${requirements[@]}"
  once "$root" pip download --dest /wheels "numpy==$numpy" "${requirements[@]}"
  once "$root" pip download --dest /wheels "$RELEASED_AV"
  once "$root" pip install --no-index --find-links /wheels --target /opt/tools "${requirements[@]}"
  once "$root" PYTHONPATH=/src/edge:/opt/tools python3 tests/system/make_video.py /root/sleeper.avi
}

boot() {
  SYSTEMD_NSPAWN_UNIFIED_HIERARCHY=1 systemd-nspawn --boot --private-network --register=no --keep-unit --quiet \
    --console=pipe --link-journal=no --directory "$1" --bind-ro "$CHECKOUT:/src" </dev/null &>"$1.log" &
  nspawn=$!
  for _ in {1..300}; do
    kill -0 "$nspawn" 2>/dev/null || break
    init=$(pgrep --parent "$nspawn" --exact systemd) &&
      [[ $(inside systemctl is-system-running 2>/dev/null) =~ running|degraded ]] && return
    sleep 1
  done
  die "The container did not boot: see $1.log"
}

inside() {
  nsenter --target "$init" --all env -i -C /src PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin HOME=/root \
    LANG=C.UTF-8 BREATHCAM_TEST_CONTAINER=1 "$@"
}

power_off() {
  [[ -n ${nspawn:-} ]] || return 0
  kill "$nspawn" 2>/dev/null || true # an orderly shutdown
  wait "$nspawn" || true
  nspawn=
}

trap power_off EXIT
(($#)) || set -- bookworm trixie
for suite; do
  prepare "$CACHE/$suite" "$suite"
  machine=$CACHE/$suite-booted # kept until the next run, for a look at a failure
  rm -rf --one-file-system "$machine"
  cp -a --reflink=auto "$CACHE/$suite" "$machine"
  # Compiling SciPy for each of eight installs would take most of the time.
  printf '%s\n' '[global]' 'no-index = true' 'find-links = /wheels' '[install]' 'compile = false' >"$machine/etc/pip.conf"
  git -C "$CHECKOUT" archive --prefix root/released/ "$RELEASED" | tar -x -C "$machine"
  sed -i -E "s/\"av[>=][^\"]*/\"$RELEASED_AV/" "$machine/root/released/pyproject.toml"
  for tests in test_install.py test_after_reboot.py test_upgrade.py test_aiming.py; do
    echo "$suite: $tests"
    boot "$machine"
    inside python3 -m pytest --noconftest -p no:cacheprovider --exitfirst --verbose -rP "tests/system/$tests"
    power_off
  done
done
