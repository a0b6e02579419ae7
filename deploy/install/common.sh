# Where things go, and how the installer speaks.

PREFIX=/opt/breathcam
COMMAND=/usr/local/bin/breathcam
CONFIGS=/etc/breathcam
STATE=/var/lib/breathcam
UNITS=/etc/systemd/system
SYSUSERS=/etc/sysusers.d/breathcam.conf
# The bedside unit is kept as a room is, in a folder that is not searched for rooms.
LISTENER=listen/bedside

say() {
  printf '\n== %s\n' "$*"
}

die() {
  echo "install.sh: $*" >&2
  exit 1
}

# For a wrong argument or config.
refuse() {
  echo "install.sh: $*" >&2
  exit 2
}

# ask QUESTION DEFAULT: prints the answer.
ask() {
  local answer=
  if [[ -z $YES ]]; then
    read -r -p "$1${2:+ [$2]}: " answer || refuse "no answer to '$1': run it in a terminal, or add --yes"
  fi
  printf '%s\n' "${answer:-$2}"
}

# One name a line.
rooms() {
  local config
  for config in "$CONFIGS"/*.toml; do
    config=$(basename "$config" .toml)
    if [[ $config =~ ^[a-zA-Z0-9_-]+$ ]]; then echo "$config"; fi
  done
}

# The rooms, and the bedside unit if there is one.
installed() {
  rooms
  [[ ! -e $CONFIGS/$LISTENER.toml ]] || echo "$LISTENER"
}

unit_of() {
  if [[ $1 == "$LISTENER" ]]; then echo breathcam-listen; else echo "breathcam@$1"; fi
}
