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
  [[ -z $NEW_ROOM || -n $LISTEN ]] || check_room "$ROOM" # before the service takes the camera
  start_enabled_rooms
  [[ -n $NEW_ROOM$LISTEN ]] || for room in ${ROOM:-$(rooms)}; do check_room "$room"; done
  room=${ROOM:-$(installed | sed -n 1p)}
  if [[ $room == "$LISTENER" ]]; then print_listeners_steps; else print_next_steps "$room"; fi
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
  local config=$CONFIGS/$1.toml which=''
  [[ $(rooms) == "$1" ]] || which=" --config $config"
  say "breathcam is installed, and starts at boot. It is not a medical device."
  cat <<END
  See its state     sudo breathcam status
  Change a setting  sudo nano $config, then sudo systemctl restart breathcam@$1
END
  describe_local_broker "$1"
  cat <<END

Before you rely on it (docs/install.md):
  1. Draw the bed, with the sleeper in it    sudo breathcam aim$which
  2. Give it a way to wake you               a hub, a [sounder] or a bedside unit; by itself it makes no sound
  3. Test the alarm                          sudo breathcam send test$which
END
}

print_listeners_steps() {
  sleep 5 # for the broker's first answers
  say "The bedside unit is installed, and starts at boot. It is not a medical device."
  cat <<END
  It says           $(unit_property breathcam-listen StatusText)
  See its state     systemctl status breathcam-listen
  Change a setting  sudo nano $CONFIGS/$LISTENER.toml, then run this installer again
  Test it           on the monitor: sudo breathcam send test
END
}

parse_options "$@"
((EUID == 0)) || refuse "this needs root: run 'sudo deploy/install.sh'"
[[ -d /run/systemd/system ]] || die "systemd is not running here: use 'breathcam run' from a virtual environment instead"
exec 9>/run/breathcam-install.lock
flock --nonblock 9 || die "another install.sh is running: wait for it to end"
if [[ -n $UNINSTALL ]]; then uninstall_breathcam; else install_breathcam; fi
