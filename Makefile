PYTHON ?= python3
BIN := .venv/bin
# Without a C compiler it says so and exits with 2, and the kernels are compiled on first use.
COMPILE := $(BIN)/roomsight compile || [ $$? -eq 2 ]
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo quick test packages lint score care replays references bench ablation models tune blueprints kills oldest arm vm building pins

demo: .venv/installed
	$(COMPILE)
	$(BIN)/roomsight demo

test: .venv/dev-installed packages
	$(COMPILE)
	$(BIN)/pytest -q -n 2

packages: | $(BIN)/pip
	sh tools/system_packages.sh chromium chromium-driver g++ python3-dev libusb-1.0-0 mosquitto mosquitto-clients openssl shellcheck systemd

# These need no broker, browser, SDK or training.
FAST := $(addprefix tests/,core compute settings scene detect face evaluate activity/test_falls.py \
	track/test_association.py sources/test_folder.py sources/test_ros_file.py)
quick: lint
	$(BIN)/pytest -q -n 2 $(FAST)

# The same on Python 3.10, with the packages that the installer puts on a board.
oldest: .venv/oldest/installed
	.venv/oldest/bin/roomsight compile
	.venv/oldest/bin/pytest -q -n 2 -p no:cacheprovider $(FAST)

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# DATA holds the real recordings; without it, only simulated ones are scored. FULL=1 runs the long simulations.
score: .venv/peers/installed $(if $(FULL),.venv/train-installed)
	$(COMPILE)
	$(BIN)/python -m tools.score $(if $(DATA),--data "$(DATA)") $(if $(FULL),--full) $(if $(SKIP),--skip "$(SKIP)")

# The proving ground: 1,200 stays on the floor and 54 hours of life, in about an hour. If it is stopped, it goes on
# from there. SIZE=quarter plays a quarter, and SIZE=cut the part that CI plays.
# SET=tuning plays the stories whose failures may be looked into.
care: .venv/train-installed
	$(COMPILE)
	OMP_NUM_THREADS=1 $(BIN)/python -m tools.care --data "$(DATA)" $(if $(SIZE),--size $(SIZE)) $(if $(SET),--set $(SET))

# Compares a few replays with their recorded output; `references` records it anew.
replays: .venv/installed
	$(BIN)/python -m tools.reference $(if $(DATA),--data "$(DATA)")

references: .venv/installed
	$(BIN)/python -m tools.reference --update $(if $(DATA),--data "$(DATA)")

# FULL=1 follows the memory for 24 simulated hours.
bench: .venv/installed
	sh tools/system_packages.sh libusb-1.0-0 mosquitto
	$(BIN)/roomsight compile
	$(BIN)/python -m tools.bench $(if $(DATA),--data "$(DATA)") $(if $(FULL),--full)

ablation: .venv/dev-installed $(if $(DATA),.venv/train-installed)
	$(BIN)/python -m tools.ablation $(if $(DATA),--data "$(DATA)")

# The depth model takes about an hour and a half, and 13 GB of the user's cache. If it is stopped, it goes on from there.
# One thread makes it repeatable. With memory that is kept between steps, they take less time.
models: .venv/train-installed
	OMP_NUM_THREADS=1 MALLOC_MMAP_THRESHOLD_=1000000000 MALLOC_TRIM_THRESHOLD_=2000000000 \
		$(BIN)/python -m tools.train.shape fit export report --data "$(DATA)"
	OMP_NUM_THREADS=1 $(BIN)/python -m tools.train.judge --data "$(DATA)"
	OMP_NUM_THREADS=1 $(BIN)/python -m tools.train.affinities --data "$(DATA)"
	OMP_NUM_THREADS=1 $(BIN)/python -m tools.train.walkers --data "$(DATA)"
	OMP_NUM_THREADS=1 $(BIN)/python -m tools.train.fit_face_network "$(DATA)"/faces/*.zip --out .venv/face_network.onnx
	$(BIN)/python -m tools.train face_attributes "$(DATA)"/faces/*.zip --network .venv/face_network.onnx

# Tunes the judge on a folder of labelled CLIPS, and writes it to the folder OUT. With DATA, UR Fall is scored too.
tune: .venv/train-installed
	OMP_NUM_THREADS=1 $(BIN)/python -m tools.tune "$(CLIPS)" --out "$(OUT)" $(if $(DATA),--data "$(DATA)")

# The replays as aarch64, under emulation.
arm: .venv/dev-installed
	sh tools/arm.sh $(DATA)

# The installer and the service in a virtual machine. It needs root, and takes about two hours.
# PART=fresh or PART=upgrade runs one half, and KERNELS=host spares the machine most of the compiling.
vm: .venv/dev-installed
	sh tools/vm/run.sh $(PART)

# Kills the real daemon 200 times around a fall. It takes about a quarter of an hour.
kills: .venv/dev-installed
	sh tools/system_packages.sh mosquitto
	$(COMPILE)
	$(BIN)/python -m tools.kills

# 1,000 rooms on one broker.
building: .venv/dev-installed
	sh tools/system_packages.sh mosquitto
	$(BIN)/python -m tools.building

# Takes the newest packages for the installer. Run `make oldest arm vm` after it.
pins: .venv/dev-installed
	$(BIN)/uv pip compile -q --universal --upgrade --python-version 3.10 --no-annotate \
		--custom-compile-command "make pins" pyproject.toml -o systemd/pins.txt

# Home Assistant needs Python 3.13 or newer: name one with HUB_PYTHON.
HUB_PYTHON ?= python3.13
blueprints: .venv/dev-installed
	sh tools/system_packages.sh mosquitto libturbojpeg0
	test -e .venv/hub/installed || { $(HUB_PYTHON) -m venv .venv/hub && .venv/hub/bin/pip install -q homeassistant paho-mqtt; }
	test -e .venv/hub/installed || .venv/hub/bin/pip install -q $$(.venv/hub/bin/python -m tools.hub.needs)
	touch .venv/hub/installed
	.venv/hub/bin/python -m tools.hub $(BIN)/python

$(BIN)/pip:
	$(PYTHON) -c 'import ensurepip' 2>/dev/null || sh tools/system_packages.sh python3-venv
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	@echo "Installing Roomsight and its packages into .venv, which takes a minute or two."
	$(BIN)/pip install -q -e .
	touch $@

# The last SDK that records .bag files goes beside the current one, so that tests can write both formats.
# So does OpenCV 4, whose cascade detector is the reference for ours.
.venv/dev-installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e '.[dev]'
	-$(BIN)/pip install -q --no-deps --upgrade --target .venv/sdk-2.56 'pyrealsense2==2.56.5.*'
	$(BIN)/pip install -q --no-deps --upgrade --target .venv/opencv-4 'opencv-python-headless==4.12.*'
	touch .venv/installed $@

# pyenv offers a version only when it is named; uv fetches one where there is none.
.venv/oldest/installed: systemd/pins.txt .venv/dev-installed
	PYENV_VERSION=3.10 $(BIN)/uv venv -q --clear --python 3.10 .venv/oldest
	$(BIN)/uv pip install -q --python .venv/oldest -c systemd/pins.txt -e '.[dev]'
	ln -s ../opencv-4 .venv/oldest/
	touch $@

# The peers ask for the desktop build of OpenCV, which would overwrite the headless one, so they live apart.
.venv/peers/installed: .venv/dev-installed
	$(BIN)/pip install -q --upgrade --target .venv/peers trackers==2.6.1
	touch $@

# anny would pull in torch's build for GPUs.
.venv/train-installed: .venv/dev-installed
	sh tools/system_packages.sh sweethome3d-furniture
	$(BIN)/pip install -q torch==2.13.0
	$(BIN)/pip install -q -e '.[dev,train]'
	touch $@
