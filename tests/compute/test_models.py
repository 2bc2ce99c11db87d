import subprocess
import sys


def test_loading_the_models_leaves_no_telemetry_id_behind(tmp_path):
    environment = {"HOME": str(tmp_path)}
    subprocess.run([sys.executable, "-c", "import agent; agent.Pipeline()"], env=environment, check=True)
    assert list(tmp_path.iterdir()) == []
