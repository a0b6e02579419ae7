# What a room's [sounder] needs. A room without one gets no access to pins or sound.

# sounder_kinds ROOM: prints `gpio` if it uses a pin, and `audio` if it uses a speaker. Each is also a group's name.
sounder_kinds() {
  /usr/bin/python3 -c '
import sys, tomllib
with open(sys.argv[1], "rb") as file:
    keys = tomllib.load(file).get("sounder", {}).keys()
print(*["gpio"] * bool(keys & {"gpio", "button_gpio"}), *["audio"] * ("device" in keys))
' "$CONFIGS/$1.toml" 2>/dev/null || true # a wrong config is refused later, in better words
}

sounder_packages() {
  local room kinds driver
  kinds=$(for room in $(installed); do sounder_kinds "$room"; done)
  # The new config is not written yet.
  [[ $SOUNDER != *[!0-9]* ]] || kinds+=" audio"
  [[ -z $BUTTON && ! $SOUNDER =~ ^[0-9]+$ ]] || kinds+=" gpio"
  [[ $kinds != *audio* ]] || echo alsa-utils
  if [[ $kinds == *gpio* ]]; then
    echo python3-gpiozero
    # Only Raspberry Pi OS has these. gpiozero turns to the second when a Pi 5's chip has a number that it does not try.
    for driver in python3-lgpio python3-rpi-lgpio; do
      ! apt-cache show "$driver" &>/dev/null || echo "$driver"
    done
  fi
}

sounder_settings() {
  local kind
  for kind in $(sounder_kinds "$1"); do
    if [[ $kind == audio ]]; then # DeviceAllow= knows only the drivers that are loaded when the service starts
      printf '%s\n' "[Unit]" "Wants=modprobe@snd.service" "After=modprobe@snd.service"
    fi
    echo "[Service]"
    ! getent group "$kind" >/dev/null || echo "SupplementaryGroups=$kind"
    if [[ $kind == audio ]]; then
      echo "DeviceAllow=char-alsa rw"
    else
      echo "DeviceAllow=char-gpiochip rw"
      echo "Environment=LG_WD=$STATE/$1" # lgpio makes a pipe in this folder, and no other is writable
    fi
  done
}

grant_sounder_access() {
  local room file settings
  for room in $(installed); do
    file=$UNITS/$(unit_of "$room").service.d/sounder.conf settings=$(sounder_settings "$room")
    if [[ -z $settings ]]; then
      rm -f "$file"
    else
      printf '# Written by install.sh, from [sounder] in the config.\n%s\n' "$settings" |
        install -D -m 644 /dev/stdin "$file"
    fi
  done
}
