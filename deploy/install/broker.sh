# A mosquitto on this machine, for those who have no broker. Each room is a user of it.

BROKER_CONFIG=/etc/mosquitto/conf.d/breathcam.conf
BROKER_USERS=/etc/mosquitto/breathcam.passwd
NEW_BROKER_USER=''
# By default it saves every 30 minutes, and a power cut would bring back an alarm that has ended.
BROKER_SAVING='# Saves for each flag and event. Readings do not count, so a quiet night writes nothing.
autosave_on_changes true
autosave_interval 1'

plan_local_broker() {
  local settings='^\s*(listener|port|password_file|allow_anonymous|plugin)\s'
  if [[ ! -e $BROKER_CONFIG ]] && grep -qsE "$settings" /etc/mosquitto/{,conf.d/}*.conf; then
    refuse "the mosquitto here has a setup of its own, which is left alone: use it with --broker mqtt://USER@localhost"
  fi
  [[ $(ask "Set up a broker (mosquitto, with a password) on this machine? y or n" y) == [yY]* ]] ||
    refuse "breathcam reports through a broker: run this again, and name one or accept the local one"
  NEW_BROKER_USER=$ROOM
  BROKER=mqtt://$ROOM@127.0.0.1
  [[ -n $PASSWORD_FILE ]] || PASSWORD=$(head -c 12 /dev/urandom | od -An -tx1 | tr -d ' ')
}

uses_local_broker() {
  [[ -n $NEW_BROKER_USER || -e $BROKER_CONFIG ]]
}

start_local_broker() {
  make_broker_save
  if [[ -n $NEW_BROKER_USER ]]; then
    say "Setting up mosquitto"
    add_broker_user
    if [[ -e $BROKER_CONFIG ]]; then
      systemctl reload-or-restart mosquitto # a reload keeps the other rooms connected
    else
      WRITTEN+=("$BROKER_CONFIG")
      printf '%s\n' "# Written by breathcam's installer." "listener 1883" "allow_anonymous false" \
        "password_file $BROKER_USERS" "$BROKER_SAVING" >"$BROKER_CONFIG"
      systemctl restart mosquitto
    fi || die "mosquitto did not start: see 'journalctl -u mosquitto', and whether port 1883 is taken"
    systemctl enable --quiet mosquitto
  elif uses_local_broker && [[ ! -e $PREFIX/current ]]; then
    systemctl enable --quiet --now mosquitto # --uninstall switched it off
  fi
}

# For a broker that is set up already. A choice that the user has made there stands.
make_broker_save() {
  if [[ -f $BROKER_CONFIG ]] && ! grep -qE '^\s*autosave_' "$BROKER_CONFIG"; then
    printf '\n%s\n' "$BROKER_SAVING" >>"$BROKER_CONFIG"
    systemctl try-reload-or-restart mosquitto || die "mosquitto did not reload: see 'journalctl -u mosquitto'"
  fi
}

add_broker_user() {
  local users password
  password=$(room_password)
  [[ -n $password ]] || refuse "the password file is empty: put a password in it, or leave it out to have one made up"
  users=$(mktemp)
  grep -sv "^$NEW_BROKER_USER:" "$BROKER_USERS" >"$users" || true
  # Typed in twice: anyone can read a command line, and -U cuts a password at its first colon.
  printf '%s\n' "$password" "$password" | mosquitto_passwd "$users" "$NEW_BROKER_USER" >/dev/null
  install -m 600 -o mosquitto -g mosquitto "$users" "$BROKER_USERS"
  rm "$users"
}

# As the service will read it, whatever the file's encoding and line ends.
room_password() {
  "$RELEASE/bin/python" -I -X utf8 -c '
import sys
from breathcam.config import load_config
print(load_config(sys.argv[1]).mqtt.broker.password or "")
' "$CONFIGS/$ROOM.toml"
}

describe_local_broker() {
  if grep -qs "^$1:" "$BROKER_USERS"; then
    echo "  Connect your hub  to $(uname -n).local, port 1883, as user $1"
    echo "  A bedside unit    on another Pi: sudo deploy/install.sh --listen --broker mqtt://$1@$(uname -n).local"
    echo "  The password      sudo cat $CONFIGS/$1.password"
  fi
}

stop_local_broker() {
  [[ -e $BROKER_CONFIG ]] || return 0
  systemctl disable --quiet --now mosquitto || true # it may have been removed by hand
  echo "Stopped the mosquitto that was set up for breathcam."
  [[ -z $PURGE ]] || rm -f "$BROKER_CONFIG" "$BROKER_USERS"
}
