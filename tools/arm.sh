#!/bin/sh
# Runs Roomsight as aarch64 under qemu-user, as a Pi gets it, and compares its records with x86-64's.
# Emulation proves results, not speed. SYSTEMS names Debian's releases, which Raspberry Pi OS follows.
set -eu
cd "$(dirname "$0")/.."
data=${1:-}
# Debian has neither Python that the camera's SDK is built for, so they come from conda-forge.
command -v micromamba >/dev/null || { echo "arm.sh: it needs micromamba, to fetch Python for aarch64" >&2 && exit 2; }
cache=$(.venv/bin/python -c 'from tools.data import cache_folder; print(cache_folder() / "arm")')
sh tools/system_packages.sh qemu-user-static g++-aarch64-linux-gnu mmdebstrap debian-archive-keyring
[ -z "$data" ] || frames=$(.venv/bin/python -m tools.data "$data" | tail -n 1)

make_the_system() {
    rm -rf "$work" && mkdir -p "$work"
    mmdebstrap --quiet --variant=extract --arch=arm64 --include=libc6,libstdc++6,libusb-1.0-0 "$system" "$root"
    [ -e "$root/lib" ] || ln -s usr/lib "$root/lib"
    micromamba create -q -y --no-pyc -p "$work/python" --platform linux-aarch64 -c conda-forge "python=$python"
    # onnxruntime crashes on the host's description of its cores.
    mkdir -p "$root/proc"
    for core in $(seq 0 $(($(nproc --all) - 1))); do
        printf 'processor\t: %s\nFeatures\t: fp asimd evtstrm crc32 cpuid\nCPU implementer\t: 0x41\n' "$core"
        printf 'CPU architecture: 8\nCPU variant\t: 0x0\nCPU part\t: 0xd08\nCPU revision\t: 3\n\n'
    done >"$root/proc/cpuinfo"
}

# A Pi 4's core, with the host's cross compiler.
arm() {
    PYTHONPATH=$work/packages NUMBA_CACHE_DIR=$work/numba \
        CC=aarch64-linux-gnu-gcc CXX=aarch64-linux-gnu-g++ \
        LDSHARED="aarch64-linux-gnu-gcc -shared" LDCXXSHARED="aarch64-linux-gnu-g++ -shared" \
        qemu-aarch64-static -cpu cortex-a72 -L "$root" "$work/python/bin/python$python" "$@"
}

for system in ${SYSTEMS:-bookworm trixie}; do
    case $system in
    bookworm) python=3.10 glibc=2_36 ;; # too old a glibc for the SDK's wheel for 3.12
    trixie) python=3.12 glibc=2_39 ;;
    *) echo "arm.sh: $system is neither bookworm nor trixie" >&2 && exit 2 ;;
    esac
    echo "== $system, with Python $python"
    work=$cache/$system
    root=$work/root
    [ -e "$root/proc/cpuinfo" ] || make_the_system
    .venv/bin/uv pip install -q --python-version "$python" \
        --python-platform "aarch64-manylinux_$glibc" --target "$work/packages" -c systemd/pins.txt .
    rm -rf "$work/packages/agent" # the checkout's own runs
    arm -c 'import platform, pyrealsense2; assert platform.machine() == "aarch64"'
    arm -m agent compile
    arm -m tools.reference ${data:+--data "$data" --unpacked "$frames"}
done
