#!/bin/sh
# Runs inside the virtual machine: /srv/new and /srv/old are this release and the first, and /srv/fall is a recording.
set -eu
exec >/dev/console 2>&1
export HOME=/root
unit=roomsight@bedroom state=/var/lib/roomsight/bedroom room=/etc/roomsight/bedroom.toml
trap '[ $? -eq 0 ] || { echo "FAILED: $doing"; journalctl -n 40 -u $unit | cat; }' EXIT

step() {
    doing=$1
    echo "== $(cut -d . -f 1 /proc/uptime) s: $1"
}

# within SECONDS COMMAND...
within() {
    end=$(($(date +%s) + $1)) && shift
    until "$@"; do
        [ "$(date +%s)" -lt "$end" ] || return 1
        sleep 3
    done
}

retained() {
    [ "$(mosquitto_sub -u hub -P secret -t "roomsight/bedroom/$1" -C 1 -W 10)" = "$2" ]
}

pid() {
    systemctl show -p MainPID --value $unit
}

has_replaced() {
    [ "$(pid)" != "$1" ] && systemctl is-active --quiet $unit
}

install_and_fall() {
    "/srv/$1/systemd/install.sh" --room bedroom --broker mqtt://127.0.0.1:1883 --username bedroom --password-file /root/pw
    within 300 retained status online
    systemctl stop $unit
    printf '[room]\nname = "bedroom"\n[mqtt]\nurl = "mqtt://127.0.0.1:1883"\nusername = "bedroom"\n' >$room
    printf '[web]\nport = 8080\n[camera]\nsource = "/srv/fall"\n' >>$room
    mosquitto_sub -u hub -P secret -q 1 -t roomsight/bedroom/event >/root/events &
    systemctl start $unit
    within 300 grep -q '"event_type": *"fall"' /root/events
    kill $!
    within 30 retained fall ON
}

# The camera is taken away, so that only the stored state can say that the alarm is on.
without_a_camera() {
    sed -i '/^source/d' $room
    systemctl stop $unit
    mosquitto_pub -u hub -P secret -t roomsight/bedroom/fall -r -n
}

still_rings() {
    within 300 retained status online
    within 60 retained fall ON
    [ -s $state/room.npz ] && [ -z "$(find $state -name '*.bad')" ]
}

fresh() {
    step "install, and a fall reaches the broker"
    install_and_fall new

    step "it runs in the sandbox, without LLVM"
    [ "$(ps -o user:20= -p "$(pid)")" = roomsight ]
    grep -q 'Seccomp:.2' "/proc/$(pid)/status"
    grep -q roomsight_kernels "/proc/$(pid)/maps"
    if grep -q llvmlite "/proc/$(pid)/maps"; then exit 1; fi
    grep VmHWM "/proc/$(pid)/status"

    step "the page answers, and doctor finds nothing wrong"
    curl -fsS http://127.0.0.1:8080/ | grep -qi '<title>'
    curl -fsS http://127.0.0.1:8080/api/live | grep -q bedroom
    roomsight doctor --room bedroom

    step "the watchdog restarts a daemon that hangs"
    hung=$(pid)
    kill -STOP "$hung"
    within 400 has_replaced "$hung"
    journalctl -u $unit | grep -i 'watchdog timeout'
    within 120 retained status online

    step "a backup, and uninstall"
    within 300 retained fall ON
    without_a_camera
    roomsight backup /root/bedroom.zip --room bedroom
    cp $state/device.json /root/
    /srv/new/systemd/install.sh --uninstall
    [ ! -e /opt/roomsight ] && [ -e $room ] && [ -e $state/ledger.json ] || exit 1
    if systemctl is-active --quiet $unit; then exit 1; fi

    step "restore on a new card, and the same device still rings"
    rm -rf /var/lib/roomsight /etc/roomsight
    userdel roomsight
    /srv/new/systemd/install.sh --restore /root/bedroom.zip
    still_rings
    cmp /root/device.json $state/device.json

    step "remove the room, and the broker keeps nothing of it"
    /srv/new/systemd/install.sh --remove bedroom
    [ ! -e $room ] && [ -s /var/backups/roomsight-bedroom.zip ] || exit 1
    if systemctl is-active --quiet $unit; then exit 1; fi
    [ -z "$(mosquitto_sub -u hub -P secret -v -t 'roomsight/#' -t 'homeassistant/#' -W 5 2>/dev/null)" ]
    /srv/new/systemd/install.sh --uninstall
    rm -rf /var/lib/roomsight /etc/roomsight
}

upgrade() {
    step "install the first release, and a fall reaches the broker"
    install_and_fall old
    first=$(readlink /opt/roomsight/current)
    without_a_camera
    systemctl start $unit

    step "upgrade, and the alarm is still on"
    before=$(pid)
    /srv/new/systemd/install.sh
    has_replaced "$before" && [ "$(readlink /opt/roomsight/current)" != "$first" ] || exit 1
    without_a_camera
    systemctl start $unit
    still_rings
    mosquitto_pub -u hub -P secret -q 1 -t roomsight/bedroom/command -m '{"command": "acknowledge"}'
    within 60 grep -q '"acknowledged": *true' $state/ledger.json

    step "go back, and the alarm is still on"
    before=$(pid)
    /srv/new/systemd/install.sh --go-back
    has_replaced "$before" && [ "$(readlink /opt/roomsight/current)" = "$first" ] || exit 1
    cmp /srv/old/systemd/roomsight@.service /etc/systemd/system/roomsight@.service
    without_a_camera
    systemctl start $unit
    still_rings

    step "uninstall"
    /srv/new/systemd/install.sh --uninstall
    [ ! -e /opt/roomsight ] && [ ! -e /etc/systemd/system/roomsight@.service ] || exit 1
}

step "start a broker with passwords"
systemctl start multi-user.target
echo 'pass word' >/root/pw
mosquitto_passwd -b -c /etc/mosquitto/passwords hub secret
mosquitto_passwd -b /etc/mosquitto/passwords bedroom 'pass word'
chmod 644 /etc/mosquitto/passwords
printf 'listener 1883 127.0.0.1\npassword_file /etc/mosquitto/passwords\n' >/etc/mosquitto/conf.d/passwords.conf
systemctl restart mosquitto
if mosquitto_pub -t anyone -n; then exit 1; fi

read -r parts </srv/parts
for part in $parts; do "$part"; done
echo "PASSED: $parts"
