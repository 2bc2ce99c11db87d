#!/bin/sh
# Runs Roomsight as aarch64 under qemu-user, with the installer's pins, and compares its records with x86-64's.
# Emulation proves results, not speed. The first run takes about a quarter of an hour.
set -eu
cd "$(dirname "$0")/.."
work=$(.venv/bin/python -c 'from tools.data import cache_folder; print(cache_folder() / "arm")')
root=$work/root
sh tools/system_packages.sh qemu-user-static g++-aarch64-linux-gnu mmdebstrap debian-archive-keyring

# A board must find a wheel for every pin, on the Pythons that the camera's SDK has one for.
for python in 3.10 3.12; do
    .venv/bin/uv pip compile -q --python-version "$python" --python-platform aarch64-manylinux_2_38 \
        --only-binary :all: systemd/pins.txt | grep -q '^pyrealsense2=='
done

if [ ! -e "$root/proc/cpuinfo" ]; then
    rm -rf "$root" && mkdir -p "$work"
    mmdebstrap --quiet --variant=extract --arch=arm64 --include=python3,libpython3-dev,libstdc++6 bookworm "$root"
    # onnxruntime crashes on the host's description of its cores.
    mkdir -p "$root/proc"
    for core in $(seq 0 $(($(nproc --all) - 1))); do
        printf 'processor\t: %s\nFeatures\t: fp asimd evtstrm crc32 cpuid\nCPU implementer\t: 0x41\n' "$core"
        printf 'CPU architecture: 8\nCPU variant\t: 0x0\nCPU part\t: 0xd08\nCPU revision\t: 3\n\n'
    done >"$root/proc/cpuinfo"
fi
.venv/bin/uv pip install -q --python-version 3.11 --python-platform aarch64-manylinux_2_36 --target "$work/packages" \
    -c systemd/pins.txt .
rm -rf "$work/packages/agent" # the checkout's own runs

# A Pi 4's core. The C compiler that Python calls is the host's cross compiler, which has the same name.
arm() {
    PYTHONPATH=$work/packages NUMBA_CACHE_DIR=$work/numba CFLAGS="-idirafter $root/usr/include" \
        qemu-aarch64-static -cpu cortex-a72 -L "$root" "$root/usr/bin/python3.11" "$@"
}
arm -c 'import platform; assert platform.machine() == "aarch64"'
arm -m agent compile
[ $# -eq 0 ] || .venv/bin/python -c 'import sys, pathlib, tools.data; tools.data.unpacked(pathlib.Path(sys.argv[1]))' "$1"
arm -m tools.reference ${1:+--data "$1"}
