import pytest

from vpsvm.trainer import simulate_ecg, train


@pytest.fixture(scope="session")
def simulated_model():
    return train([simulate_ecg(40, seed=seed) for seed in range(12)], "ecg")
