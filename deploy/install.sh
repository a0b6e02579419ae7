#!/usr/bin/env bash
# Installs, upgrades or removes breathcam as a systemd service. Its parts are in install/.
set -euo pipefail
umask 022
CHECKOUT=$(cd "$(dirname "$0")/.." && pwd)
source "$CHECKOUT/deploy/install/common.sh"
source "$CHECKOUT/deploy/install/options.sh"
source "$CHECKOUT/deploy/install/room.sh"
source "$CHECKOUT/deploy/install/broker.sh"
source "$CHECKOUT/deploy/install/sounder.sh"
source "$CHECKOUT/deploy/install/release.sh"
source "$CHECKOUT/deploy/install/service.sh"
source "$CHECKOUT/deploy/install/uninstall.sh"

# Nothing that runs is touched before the new version is built and has read every config.
install_breathcam() {
  plan_room
  trap undo_unfinished EXIT
  install_packages
  build_release
  add_user
  [[ -z $NEW_ROOM ]] || write_room
  try_release
  start_local_broker
  grant_sounder_access
  activate_release
  trap - EXIT
  enable_rooms
  remove_old_releases

  local room
  [[ -z $NEW_ROOM ]] || check_room "$ROOM" # before the service takes the camera
  start_enabled_rooms
  [[ -n $NEW_ROOM ]] || for room in ${ROOM:-$(rooms)}; do check_room "$room"; done
  print_next_steps "${ROOM:-$(rooms | head -n 1)}"
}

undo_unfinished() {
  set +e
  trap '' HUP INT PIPE TERM # a second Ctrl-C, or a dropped SSH link, must not stop this halfway
  undo_release
  undo_room
}

# A failed check, such as that of an empty bed, does not fail the install.
check_room() {
  say "Checking '$1'"
  "$COMMAND" check --config "$CONFIGS/$1.toml" || echo "Mend what failed, then check again."
}

print_next_steps() {
  local config=$CONFIGS/$1.toml
  say "breathcam is installed, and starts at boot"
  cat <<END
  Aim the camera    sudo breathcam aim --config $config
  See its state     systemctl status breathcam@$1
  Change a setting  sudo nano $config, then sudo systemctl restart breathcam@$1
  Check again       sudo breathcam check --config $config
END
  describe_local_broker "$1"
  echo "Without a [sounder] breathcam makes no sound: set up the alarm on your hub, and try it. It is not a medical device."
}

parse_options "$@"
((EUID == 0)) || refuse "this needs root: run 'sudo deploy/install.sh'"
[[ -d /run/systemd/system ]] || die "systemd is not running here: use 'breathcam run' from a virtual environment instead"
exec 9>/run/breathcam-install.lock
flock --nonblock 9 || die "another install.sh is running: wait for it to end"
if [[ -n $UNINSTALL ]]; then uninstall_breathcam; else install_breathcam; fi
