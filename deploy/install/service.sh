# Moves the services to a new version, and back if it does not run.

SETTLE_SECONDS=12 # a new version must last this long, which is longer than it takes to call a camera blind
PICTURE_SECONDS=30 # more, for a camera that is slow to open
PREVIOUS='' SWITCHED=''
RUNNING=()

add_user() {
  install -D -m 644 "$CHECKOUT/systemd/breathcam.sysusers" "$SYSUSERS"
  systemd-sysusers "$SYSUSERS"
}

activate_release() {
  local room unit seeing=()
  PREVIOUS=$(readlink -e "$PREFIX/current" || true)
  for room in $(installed); do
    unit=$(unit_of "$room")
    [[ $(unit_property "$unit" ActiveState) != activ* ]] || RUNNING+=("$unit")
    if systemctl is-active --quiet "$unit" && ! is_blind "$unit"; then seeing+=("$unit"); fi
  done
  SWITCHED=1
  switch_to "$RELEASE"
  if ((${#RUNNING[@]})); then
    say "Restarting ${RUNNING[*]}"
    { systemctl restart "${RUNNING[@]}" && stay_up "${RUNNING[@]}" && get_pictures "${seeing[@]}"; } ||
      die "the new version does not run properly: see 'journalctl -t breathcam'; to take it anyway, stop the service first"
  fi
}

undo_release() {
  if [[ -n $SWITCHED && -z $PREVIOUS ]]; then
    remove_program
  elif [[ -n $SWITCHED ]]; then
    switch_to "$PREVIOUS"
    ((${#RUNNING[@]} == 0)) || systemctl restart "${RUNNING[@]}"
  fi
  [[ -z $RELEASE ]] || rm -rf "$RELEASE"
  [[ ! -e $PREFIX/current ]] || echo "The version that was installed before stays in use." >&2
}

switch_to() {
  sync --file-system "$1" # a power cut must not leave the link pointing at files that were never written
  ln -sfn "$1" "$PREFIX/next"
  mv -T "$PREFIX/next" "$PREFIX/current"
  ln -sfn "$PREFIX/current/bin/breathcam" "$COMMAND"
  rm -f "$UNITS/breathcam-listen.service" # a version that is put back may have none
  install -m 644 "$1"/*.service "$UNITS"
  systemctl daemon-reload
}

# The named room; and on a first install every room, such as those that --uninstall left.
enable_rooms() {
  local room
  for room in $(installed); do
    [[ $room != "$ROOM" && -n $PREVIOUS ]] || systemctl enable --quiet "$(unit_of "$room")"
  done
}

start_enabled_rooms() {
  local room unit
  for room in $(installed); do
    unit=$(unit_of "$room")
    if systemctl is-enabled --quiet "$unit"; then
      systemctl start "$unit" || die "$unit did not start: see 'journalctl -u $unit'"
    else
      echo "'$room' does not start at boot: to change that, run 'sudo systemctl enable --now $unit'"
    fi
  done
}

unit_property() {
  systemctl show --value --property "$2" "$1"
}

is_blind() {
  [[ $(unit_property "$1" StatusText) == blind* ]]
}

stay_up() {
  local unit end=$((SECONDS + SETTLE_SECONDS))
  while ((SECONDS < end)); do
    sleep 0.5 # less than RestartSec, for which a failure shows
    for unit; do [[ $(unit_property "$unit" Result) == success ]] || return 1; done
  done
}

get_pictures() {
  local unit end=$((SECONDS + PICTURE_SECONDS))
  for unit; do
    while is_blind "$unit"; do
      ((SECONDS < end)) || return 1
      sleep 1
    done
  done
}
