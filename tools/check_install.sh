#!/bin/sh
# Installs the committed project outside the checkout, and runs it: by the installer, a git URL and a wheel.
set -eu
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
root="$work/root"
echo secret >password
"$checkout/systemd/install.sh" --root "$root" --room "Oma's Küche" --broker mqtt://127.0.0.1:9 --username oma --password-file password |
    grep 'topic readwrite roomsight/Oma_s_Kuche/#'
room="$root/etc/roomsight/Oma_s_Kuche"
[ "$(cat "$room.password")" = secret ] && [ "$(stat -c %a "$room.password")" = 600 ] || exit 1
find "$root/var/cache/roomsight" -name '*.nbc' | grep -q .
echo '# kept' >>"$room.toml"
"$checkout/systemd/install.sh" --root "$root"
grep -q '# kept' "$room.toml"
[ "$(find "$root/opt/roomsight" -maxdepth 1 -name 'release-*' | wc -l)" -eq 1 ]

bin="$root/opt/roomsight/current/bin"
export NUMBA_CACHE_DIR="$root/var/cache/roomsight"
"$bin/roomsight" demo --seconds 15 | grep 'fall  *ON'
find "$NUMBA_CACHE_DIR" -name '*.nbc' >kernels
printf '[camera]\nsource = "simulator"\n' >>"$room.toml"
env -u NUMBA_CACHE_DIR "$bin/roomsight" doctor --room "Oma's Küche" >findings || true # there is no broker
grep "^ok .*$root/var/lib/roomsight/Oma_s_Kuche" findings
grep '^ok  *floor' findings
find "$root" -name '*.nbc' | diff - kernels
"$bin/pip" install -q --no-deps --force-reinstall "git+file://$checkout"
"$bin/roomsight" demo --seconds 4 | grep 'count  *1'
"$bin/roomsight" simulate "a fall" --scenario fall --fps 6
"$bin/roomsight" replay "a fall" --jsonl - | grep -o '"event_type": "fall"'

"$checkout/systemd/install.sh" --root "$root" --uninstall
[ ! -e "$root/opt/roomsight" ] && [ -e "$room.toml" ]
