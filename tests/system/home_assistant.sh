#!/usr/bin/env bash
# Runs the service against a real Home Assistant and mosquitto, in a network namespace of their own. About 12 minutes.
# Needs root, mosquitto and iproute2. HASS_VERSION chooses the release, and HASS_PYTHON a Python that it runs on: 3.13
# for the default, which is the oldest that the blueprint allows. HASS_VENV keeps the installation.
set -euo pipefail
cd "$(dirname "$0")/../.."
source deploy/venv.sh
ensure_venv test

version=${HASS_VERSION:-2025.4.4}
hass_venv=${HASS_VENV:-$PWD/.venv-home-assistant/$version}
if [[ ! -e $hass_venv/installed ]]; then
  [[ -x $hass_venv/bin/pip ]] || "${HASS_PYTHON:-python3.13}" -m venv "$hass_venv"
  "$hass_venv/bin/pip" install --quiet --no-compile --no-deps "homeassistant==$version" uv
  # Without voice and JPEG, which MQTT does not use: they need long builds, and make the resolver backtrack.
  pins=(paho-mqtt==2.1.0 aiohasupervisor) unused='intents|pymicro|pyspeex|turbojpeg'
  # So does Bluetooth in the old release, whose aiodns is also older than pycares 5.
  [[ $version != 2025.4.* ]] || pins+=('pycares<5') unused+='|bluetooth'
  sed -n 's/^Requires-Dist: //p' "$hass_venv"/lib/*/site-packages/homeassistant-*.dist-info/METADATA |
    grep -viE "$unused" |
    "$hass_venv/bin/uv" pip install --quiet --python "$hass_venv" --requirements - "${pins[@]}" \
      --constraints "$hass_venv"/lib/*/site-packages/homeassistant/package_constraints.txt
  touch "$hass_venv/installed"
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
python - "$work/sleeper.avi" <<'PYTHON'
import sys
from breathcam.sources.simulator import Pause, Scene
from tests.support.service import SMALL, film

film(Scene(seconds=200, rate=40, size=SMALL, pauses=(Pause(35, 30),)), sys.argv[1])
PYTHON

PATH=$PATH:/usr/sbin unshare --net -- sh -c 'ip link set lo up && exec "$@"' - \
  "$hass_venv/bin/python" tests/system/home_assistant.py "$work"
