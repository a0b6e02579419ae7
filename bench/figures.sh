#!/usr/bin/env bash
# Takes the figures of docs/accuracy.md, in about an hour of CPU time. The argument is a folder of the clips.
set -euo pipefail
clips=$(realpath "${1:?name a folder of videos with their references}")
cd "$(dirname "$0")/.."
source deploy/venv.sh
ensure_venv report

python bench/accuracy.py "$clips" --estimator pyramid
episodes=(python -m bench.episodes --rich --box --first-seed 810000)
"${episodes[@]}" --kinds apnea --count 400
"${episodes[@]}" --kinds empty --count 240
"${episodes[@]}" --kinds sleep --count 20
python -m bench.lift_outs --first-seed 750000
python -m bench.pauses --first-seed 620000
