import os
import subprocess
import sys

import numpy as np
import pytest

from agent import InputError
from agent.compute import kernel, library
from agent.compute.arrays import F64_1D

STEP = "import sys; from agent.cli import main; main(sys.argv[1:]); print('numba' in sys.modules, file=sys.stderr)"


def ratios(values: F64_1D, by: tuple[float, int]):
    return values / by[0], len(values)


@pytest.fixture
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.setattr(library, "FOLDER", tmp_path)
    monkeypatch.setattr(kernel, "misfits", set())
    library.path.cache_clear()
    library.opened.cache_clear()
    yield tmp_path
    library.path.cache_clear()
    library.opened.cache_clear()


def test_a_built_kernel_serves_the_arrays_that_it_declares_and_numba_the_others(elsewhere):
    values = np.arange(6.0)
    library.build([kernel.Kernel(ratios).compile()])
    built = kernel.Kernel(ratios)
    assert built(values[1:], (0.0, 1))[0].tolist() == [np.inf] * 5
    assert built(values, (2, 1))[0][1] == 0.5
    assert not built.dispatcher.signatures and not kernel.misfits
    for other in (values[::2], values.astype(np.int64), values.reshape(2, 3)):
        assert np.array_equal(built(other, (2.0, 1))[0], other / 2)
    assert len(built.dispatcher.signatures) == 3
    assert kernel.misfits == {built.name}


def test_a_kernel_that_does_not_declare_its_arrays_is_refused():
    def vague(values: np.ndarray):
        return values

    with pytest.raises(TypeError, match="vague must declare"):
        kernel.kernel(vague)


def test_without_a_c_compiler_it_says_so_and_kernels_still_run(elsewhere, monkeypatch):
    monkeypatch.setenv("CC", "false")
    halves = kernel.Kernel(ratios)
    with pytest.raises(InputError, match="needs gcc"):
        library.build([halves.compile()])
    assert (halves(np.ones(1), (2.0, 1))[0][0], list(elsewhere.iterdir())) == (0.5, [])


def test_a_damaged_library_is_passed_over(elsewhere, caplog):
    library.path().write_bytes(b"no library")
    assert kernel.kernel(ratios)(np.ones(1), (4.0, 1))[0][0] == 0.25
    assert "compiled on first use" in caplog.text


def test_a_library_of_other_source_is_not_looked_for(elsewhere, monkeypatch):
    monkeypatch.setattr(library, "PACKAGE", elsewhere)
    paths = set()
    for metres in (1, 2):
        (elsewhere / "constants.py").write_text(f"MARGIN_M = {metres}")
        library.path.cache_clear()
        paths.add(library.path())
    assert len(paths) == 2


def test_a_replay_never_imports_numba_and_gives_the_records_that_numba_does(fall_folder):
    if not library.opened() and not os.environ.get("CI"):
        pytest.skip("run `roomsight compile` first")
    without = "from agent.compute import library; library.opened = lambda: None; "
    lean, heavy = (
        subprocess.run(
            [sys.executable, "-c", start + STEP, "replay", fall_folder, "--jsonl", "-"],
            capture_output=True,
            text=True,
        )
        for start in ("", without)
    )
    assert (lean.stderr.split()[-1], heavy.stderr.split()[-1]) == ("False", "True")
    assert lean.stdout == heavy.stdout != ""
