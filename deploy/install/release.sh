# Each version is built in a directory of its own, so that the running one stays whole.

RELEASE=''

install_packages() {
  # Without OpenBLAS, NumPy gets the reference BLAS, which is many times slower at the search.
  local package wanted=(python3-venv python3-numpy libopenblas0-pthread python3-systemd) missing=()
  wanted+=(gcc libc6-dev python3-dev) # for the kernel
  command -v apt-get >/dev/null || die "there is no apt-get: this installer is for Raspberry Pi OS and Debian"
  ! uses_picamera || wanted+=(python3-picamera2)
  ! uses_local_broker || wanted+=(mosquitto)
  for package in "${wanted[@]}" $(sounder_packages); do
    [[ $(dpkg-query --show --showformat '${Status}' "$package" 2>/dev/null) == *'ok installed' ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  say "Installing ${missing[*]}"
  apt-get update -qq || echo "Going on with the package lists that are here."
  if [[ ${missing[*]} == *picamera2* ]] && ! apt-cache show python3-picamera2 &>/dev/null; then
    die "apt has no python3-picamera2: use Raspberry Pi OS, or another source, such as --source /dev/video0"
  fi
  # A freshly booted Pi is often busy with its own updates.
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends -o DPkg::Lock::Timeout=300 \
    "${missing[@]}" </dev/null >/dev/null || die "apt could not install ${missing[*]}: check the network, and try again"
}

build_release() {
  local python=/usr/bin/python3 work
  $python -c 'import sys; sys.exit(sys.version_info < (3, 11) or sys.maxsize < 2**32)' ||
    die "breathcam needs a 64-bit system with Python 3.11 or later: use Raspberry Pi OS (64-bit), Bookworm or later"
  install -d "$PREFIX/releases"
  RELEASE=$(mktemp -d "$PREFIX/releases/$(date +%Y%m%d)-XXXX")
  chmod 755 "$RELEASE"
  say "Building $RELEASE (on a Pi this takes some minutes)"
  # Not in the checkout, which root would litter, nor in /tmp, which may be a Zero's scarce memory.
  work=$RELEASE/work
  mkdir -p "$work/source"
  cp -r "$CHECKOUT"/{pyproject.toml,README.md,LICENSE,edge} "$work/source"
  cp "$CHECKOUT"/systemd/*.service "$RELEASE"
  # picamera2 comes only from apt, and imports only with the NumPy that it was built for.
  $python -m venv --system-site-packages "$RELEASE"
  $python -I -c 'import numpy; print(f"numpy=={numpy.__version__}")' >"$work/constraints.txt"
  TMPDIR=$work "$RELEASE/bin/python" -I -m pip install --quiet --no-cache-dir --disable-pip-version-check \
    --only-binary :all: --constraint "$work/constraints.txt" "$work/source" ||
    die "pip could not install breathcam: check the network and the free space, and try again"
  rm -r "$work"
}

try_release() {
  local room modules=av,cv2,scipy,systemd.daemon,breathcam.service.loop
  ! uses_picamera || modules+=,picamera2
  "$RELEASE/bin/python" -I -c "import $modules" 2>"$RELEASE/import.log" ||
    die "the new version does not load ($(tail -n 1 "$RELEASE/import.log")): update the system and the checkout"
  "$RELEASE/bin/python" -I -m breathcam.sources.files.self_test 2>"$RELEASE/import.log" ||
    die "the new version cannot decode video ($(tail -n 1 "$RELEASE/import.log")): update the system and the checkout"
  "$RELEASE/bin/python" -I -c 'import breathcam.dsp._kernel' 2>/dev/null ||
    echo "The kernel did not compile, so frames will cost more: check that gcc works, and run this again."
  for room in $(installed); do
    "$RELEASE/bin/breathcam" check --config-only --config "$CONFIGS/$room.toml" >/dev/null || exit
  done
}

remove_old_releases() {
  find "$PREFIX/releases" -mindepth 1 -maxdepth 1 ! -path "$RELEASE" -exec rm -r {} +
}
