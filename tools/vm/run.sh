#!/bin/sh
# Makes a virtual machine of Debian's packages, with no network, and runs tools/vm/check.sh in it.
# The arguments name the parts to run: fresh, upgrade or, by default, both.
# ACCEL names QEMU's accelerator; the default emulates the processor, which works anywhere.
# KERNELS=host builds the kernels' library here, where it takes minutes and not half an hour for each installation.
set -eu
cd "$(dirname "$0")/../.."
FIRST_RELEASE=4a4c8fe
[ "$(id -u)" -eq 0 ] || { echo "making the machine's disk needs root" >&2 && exit 2; }
sh tools/system_packages.sh qemu-system-x86 mmdebstrap debian-archive-keyring e2fsprogs
work=$(.venv/bin/python -c 'from tools.data import cache_folder; print(cache_folder() / "vm")')
root=$work/root given=$work/given

if [ ! -e "$root/etc/fstab.done" ]; then
    rm -rf "$root" && mkdir -p "$work"
    packages=linux-image-amd64,systemd-sysv,udev,dbus,curl,mosquitto,mosquitto-clients
    mmdebstrap --quiet --variant=important --include="$packages,python3-venv,python3-dev,g++,libusb-1.0-0" bookworm "$root"
    printf '/dev/vda / ext4 defaults 0 0\n/dev/vdb /srv ext4 ro 0 0\n' >"$root/etc/fstab"
    printf '[global]\nno-index = true\nfind-links = /srv/wheels\n' >"$root/etc/pip.conf"
    touch "$root/etc/fstab.done"
fi

rm -rf "$given/new" "$given/old" "$given/fall" && mkdir -p "$given/new" "$given/old"
git archive HEAD | tar -xC "$given/new"
git archive $FIRST_RELEASE | tar -xC "$given/old"
if [ "${KERNELS:-}" = host ]; then
    python=$PWD/.venv/bin/python
    (cd "$given/new" && OPENCV_CPU_DISABLE=AVX2 NUMBA_CPU_NAME=generic NUMBA_CACHE_DIR=$work/numba "$python" -m agent compile)
    library=$(cd "$given/new" && echo agent/compute/__pycache__/*.so)
    sed -i "s|^force-include = { |&\"$library\" = \"$library\", |" "$given/new/pyproject.toml"
fi
echo hatchling | .venv/bin/uv pip compile -q --python-version 3.11 --python-platform linux systemd/pins.txt - >"$work/wanted"
.venv/bin/pip download -q --no-deps --only-binary :all: --python-version 3.11 -r "$work/wanted" -d "$given/wheels"
.venv/bin/python - "$given/fall" <<'END'
import pathlib, sys
from agent.sim import scenarios, world
from agent.sources.folder import write_folder
write_folder(pathlib.Path(sys.argv[1]), world.Film(scenarios.fall(0), 4, (212, 120)), 4)
END
cp tools/vm/check.sh "$given/"
echo "${*:-fresh upgrade}" >"$given/parts"
rm -f "$work/root.img" "$work/given.img"
mke2fs -q -t ext4 -d "$root" "$work/root.img" 8G
mke2fs -q -t ext4 -d "$given" "$work/given.img" 2G

# With no AVX2, it also shows that the kernels are built for the processor that is there.
timeout 3h qemu-system-x86_64 -accel "${ACCEL:-tcg}" -cpu Westmere -smp 2 -m 2G -nic none -nographic -no-reboot \
    -drive "file=$work/root.img,format=raw,if=virtio,cache=unsafe" -drive "file=$work/given.img,format=raw,if=virtio" \
    -kernel "$root/vmlinuz" -initrd "$root/initrd.img" </dev/null \
    -append 'root=/dev/vda rw console=ttyS0 quiet panic=1 mitigations=off systemd.run="/bin/sh /srv/check.sh" systemd.run_success_action=poweroff systemd.run_failure_action=poweroff' |
    tee "$work/console.log"
grep -q '^PASSED' "$work/console.log"
