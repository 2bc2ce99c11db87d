import pytest
from hypothesis import HealthCheck, settings

from agent.sim import scenarios
from agent.sim.world import Film
from agent.sources.folder import write_folder
from tests.broker import Mosquitto
from tests.daemon import Daemon

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=100,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def fall_folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("recordings") / "a fall"
    write_folder(path, Film(scenarios.fall(0), fps=8), 8)
    return path


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path / "broker") as running:
        yield running


@pytest.fixture
def daemon(tmp_path):
    yield (running := Daemon(tmp_path))
    running.kill()
