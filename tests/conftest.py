import matplotlib
import pytest
from hypothesis import HealthCheck, settings

matplotlib.use("agg")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def no_conflict_with_the_second_opinion(caplog):
    """The product withholds an answer that its evaluator contradicts. That is safe for a user, but is a fault."""
    yield
    records = caplog.get_records("call")
    assert not [record.getMessage() for record in records if record.name == "epiproof.second_opinion"]
