#!/bin/sh
# Installs the committed project outside the checkout, from a git URL and from a wheel, and runs it.
set -eu
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
"${PYTHON:-python3}" -m venv env
env/bin/pip install -q "git+file://$checkout"
env/bin/roomsight demo --seconds 15 | grep 'fall  *ON'
env/bin/pip wheel -q --no-deps --wheel-dir wheels "$checkout"
env/bin/pip install -q --no-deps --force-reinstall wheels/*.whl
env/bin/roomsight demo --seconds 4 | grep 'count  *1'
env/bin/roomsight simulate "a fall" --scenario fall
env/bin/roomsight replay "a fall" --jsonl - | grep '"event_type": "fall"'
