"""RQ's queue, which carries the ids of jobs to the workers.

A failure here loses nothing: the sweep makes up for a missing delivery, and a worker drops one
that is left over.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import orjson
from redis import Redis
from rq import Queue
from rq.exceptions import InvalidJobOperation
from rq.serializers import JSONSerializer

from aoisched.service_errors import QueueUnavailable
from aoisched_worker import keys
from aoisched_worker.trouble import reaching_redis

# Beyond the longest search: time to read, verify and store the largest request.
_SPARE_SECONDS = 1800


class Deliveries:
    def __init__(self, redis: Redis) -> None:
        self._redis = redis
        self.queue = Queue("aoisched", connection=redis, serializer=JSONSerializer)

    def follow(self, changes: Iterable[Sequence[bytes]], *, at_front: bool = True) -> None:
        """Each change is a job, the delivery to drop and the one to enqueue. Each may be empty."""
        for job_id, old, new in changes:
            if old:
                self._drop(old)
            if new:
                self._enqueue(job_id.decode(), new.decode(), at_front)

    def withdraw(self, delivery: bytes) -> None:
        # One that a worker has taken is the worker's to drop: RQ fails on a job that vanishes.
        with suppress(QueueUnavailable), reaching_redis():
            if self.queue.remove(delivery.decode()):
                self._drop(delivery)

    def check_writable(self) -> None:
        """Removes a delivery that does not exist, which takes the right to write to the queue."""
        with reaching_redis():
            self.queue.remove("probe")

    def _drop(self, delivery: bytes) -> None:
        with suppress(QueueUnavailable, InvalidJobOperation), reaching_redis():
            if found := self.queue.fetch_job(delivery.decode()):
                found.delete()

    def _enqueue(self, job_id: str, delivery: str, at_front: bool) -> None:
        with suppress(QueueUnavailable), reaching_redis():
            stored: Any = self._redis.hmget(keys.record(job_id), keys.ENVELOPE_FIELDS)
            for envelope in map(orjson.loads, filter(None, stored)):
                longest_search, needs = envelope["limits"]["max_time_limit"], envelope.get("needs")
                self.queue.enqueue_call(
                    "aoisched_worker.job.run_job",
                    # Version 1.0 or 1.1 takes no `needs`, and so fails before it claims the job.
                    args=(job_id, needs) if needs else (job_id,),
                    job_id=delivery,
                    timeout=int(longest_search) + _SPARE_SECONDS,
                    result_ttl=0,
                    failure_ttl=60,
                    at_front=at_front,
                )
