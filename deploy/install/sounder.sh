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
  local room kinds
  kinds=$(for room in $(rooms); do sounder_kinds "$room"; done)
  [[ $kinds != *audio* ]] || echo alsa-utils
  if [[ $kinds == *gpio* ]]; then
    echo python3-gpiozero
    ! apt-cache show python3-lgpio &>/dev/null || echo python3-lgpio # only Raspberry Pi OS has this driver
  fi
}

sounder_settings() {
  local kind
  for kind in $(sounder_kinds "$1"); do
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
  for room in $(rooms); do
    file=${UNIT%@*}@$room.service.d/sounder.conf settings=$(sounder_settings "$room")
    if [[ -z $settings ]]; then
      rm -f "$file"
    else
      printf '# Written by install.sh, from [sounder] in the config.\n[Service]\n%s\n' "$settings" |
        install -D -m 644 /dev/stdin "$file"
    fi
  done
}
