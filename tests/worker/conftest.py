import pytest

from aoisched_worker.connection import connect
from aoisched_worker.embedded import embedded_redis
from aoisched_worker.store import JobStore


@pytest.fixture
def redis_url(tmp_path):
    with embedded_redis(tmp_path / "data", 2**28) as url:
        yield url


@pytest.fixture
def store(redis_url):
    with connect(redis_url) as redis:
        yield JobStore(redis)
