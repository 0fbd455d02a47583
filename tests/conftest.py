import os

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


def pytest_addoption(parser):
    parser.addoption("--seeds", type=float, default=1.0, help="run this many times more random cases")


def pytest_generate_tests(metafunc):
    if marker := metafunc.definition.get_closest_marker("seeds"):
        metafunc.parametrize("seed", range(int(marker.args[0] * metafunc.config.getoption("--seeds"))))


def pytest_configure(config):
    config.addinivalue_line("markers", "seeds(count): run the test with each seed below count")
