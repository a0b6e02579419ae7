# A room's config and password. Those that exist are never changed.

ROOM='' NEW_ROOM='' PASSWORD=''
WRITTEN=()

# Sets ROOM, unless this is only an upgrade, and NEW_ROOM if it has no config yet.
plan_room() {
  if [[ -z $NAME$LISTEN && -z $(installed) ]]; then
    NAME=$(ask "Name of the room" monitor)
    check_answers
  fi
  if [[ -n $LISTEN ]]; then ROOM=$LISTENER; else ROOM=$(room_of "$NAME"); fi
  if [[ -z $ROOM || -e $CONFIGS/$ROOM.toml ]]; then
    if [[ -n $(settings_given) ]]; then
      echo "Keeping the config in $CONFIGS: the options are not applied. Edit it, or add a room with a new --name."
    fi
    SOURCE='' SOUNDER='' BUTTON=''
    return
  fi
  NEW_ROOM=1
  if [[ -n $LISTEN ]]; then plan_listener; else plan_monitor; fi
}

plan_monitor() {
  SOURCE=${SOURCE:-picamera}
  [[ -n $PROFILE ]] || PROFILE=$(ask "Who sleeps there: infant, child or adult" infant)
  check_answers
  ask_for_broker "MQTT broker, such as mqtt://user@hub.local (Enter for none)"
  [[ -n $BROKER ]] || plan_local_broker
  local question="Keep a black box of the last 10 alarms? It has no video, and shows why it rang. y or n"
  [[ -n $BLACK_BOXES ]] || BLACK_BOXES=$(ask "$question" n)
  case $BLACK_BOXES in [yY]*) BLACK_BOXES=10 ;; [!0-9]*) BLACK_BOXES='' ;; esac
  check_answers
}

plan_listener() {
  ask_for_broker "The monitors' MQTT broker, such as mqtt://nursery@monitor.local"
  [[ -n $BROKER ]] || refuse "a bedside unit needs the monitors' broker: give --broker mqtt://USER@HOST"
  [[ -n $SOUNDER ]] || SOUNDER=$(ask "A buzzer's GPIO number, or a speaker's name from 'aplay -L'" "")
  [[ -n $SOUNDER ]] || refuse "a bedside unit needs a buzzer or a speaker: give --sounder"
  [[ -n $BUTTON ]] || BUTTON=$(ask "A button's GPIO number (Enter for none)" "")
  check_answers
}

ask_for_broker() {
  [[ -n $BROKER ]] || BROKER=$(ask "$1" "")
  check_answers
  if [[ -z $PASSWORD_FILE$YES && ${BROKER#*://} =~ ^[^:]*@ ]]; then
    IFS= read -r -s -p "Password at the broker: " PASSWORD || refuse "no password was typed: pass --password-file"
    echo
  fi
}

write_room() {
  local config=$CONFIGS/$ROOM.toml
  say "Writing $config"
  install -d "${config%/*}"
  ! source_is_file || make_video_readable
  write_password
  WRITTEN+=("$config")
  # Not for all to read: a stream's address may hold a password.
  fill_in_example | install -m 640 -g breathcam /dev/stdin "$config"
}

# A password file that was put there beforehand is used, if no other password is given.
write_password() {
  local file=$CONFIGS/$ROOM.password
  [[ -e $file ]] || WRITTEN+=("$file")
  if [[ -n $PASSWORD_FILE && ! $PASSWORD_FILE -ef $file ]]; then
    install -m 600 "$PASSWORD_FILE" "$file"
  elif [[ -n $PASSWORD || ! -e $file ]]; then
    printf %s "$PASSWORD" | install -m 600 /dev/stdin "$file"
  fi
  chmod 600 "$file"
}

undo_room() {
  rm -f "${WRITTEN[@]}"
}

# Each key that has a value replaces its line of the example, also one that is commented out.
fill_in_example() {
  local line key value
  local -A values=(
    [name]=$NAME [profile]=$PROFILE [source]=$SOURCE [broker]=$BROKER [password_file]=$CONFIGS/$ROOM.password
    [keep]=$BLACK_BOXES [button_gpio]=$BUTTON
  )
  if [[ $SOUNDER == *[!0-9]* ]]; then values[device]=$SOUNDER; else values[gpio]=$SOUNDER; fi
  while IFS= read -r line; do
    if [[ $line =~ ^(# )?([a-z_]+)\ =\ (\"?) ]] && key=${BASH_REMATCH[2]} && [[ -n ${values[$key]:-} ]]; then
      value=${values[$key]//\\/\\\\}
      line="$key = ${BASH_REMATCH[3]}${value//\"/\\\"}${BASH_REMATCH[3]}"
    fi
    printf '%s\n' "$line"
  done <"$CHECKOUT/deploy/example${LISTEN:+-listen}.toml"
}

# The service sees neither the home directories nor /tmp.
make_video_readable() {
  SOURCE=$(realpath "$SOURCE")
  if [[ $SOURCE =~ ^/(home|root|run/user|tmp|var/tmp)/ ]] || ! runuser -u breathcam -- test -r "$SOURCE"; then
    local copy=$STATE/$ROOM.${SOURCE##*/}
    echo "The service could not read $SOURCE, so it gets a copy: $copy"
    WRITTEN+=("$copy")
    install -D -m 640 -g breathcam "$SOURCE" "$copy"
    SOURCE=$copy
  fi
}

# Whether the new room, or one that has a config, uses a camera module.
uses_picamera() {
  local room
  [[ $SOURCE != picamera* ]] || return 0
  for room in $(rooms); do
    /usr/bin/python3 -c '
import sys, tomllib
with open(sys.argv[1], "rb") as file:
    sys.exit(not tomllib.load(file).get("camera", {}).get("source", "picamera").startswith("picamera"))
' "$CONFIGS/$room.toml" 2>/dev/null && return 0
  done
  return 1
}
