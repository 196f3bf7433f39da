"""What `/metrics` reports."""

from collections.abc import Iterator
from dataclasses import dataclass

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Histogram,
    ProcessCollector,
    generate_latest,
)
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector

from aoisched_worker.store import Census

_EXCESS_BUCKETS = (0.0, 1.0, 2.0, 5.0, 10.0, 100.0)
_SECONDS_BUCKETS = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30)


class Metrics:
    """Requests are counted by this process. Jobs are counted in Redis, for all hosts."""

    def __init__(self) -> None:
        self._registry = CollectorRegistry()
        ProcessCollector(registry=self._registry)
        self._requests = Counter(
            "aoisched_requests",
            "Requests answered",
            ["method", "route", "status"],
            registry=self._registry,
        )
        self._seconds = Histogram(
            "aoisched_request_seconds",
            "Time to answer a request",
            ["method", "route"],
            buckets=_SECONDS_BUCKETS,
            registry=self._registry,
        )
        self._excess = Histogram(
            "aoisched_channels_over_bound",
            "Channels above the proven bound, in results given at once",
            buckets=_EXCESS_BUCKETS,
            registry=self._registry,
        )

    def count_request(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests.labels(method, route, status).inc()
        self._seconds.labels(method, route).observe(seconds)

    def count_result(self, channels_over_bound: int) -> None:
        self._excess.observe(channels_over_bound)

    def text(self, census: Census | None) -> bytes:
        """`census` is None while Redis is away."""
        return generate_latest(self._registry) + generate_latest(_QueueCollector(census))


@dataclass
class _QueueCollector(Collector):
    census: Census | None

    def collect(self) -> Iterator[Metric]:
        census = self.census
        yield GaugeMetricFamily("aoisched_redis_up", "1 if Redis answers", int(bool(census)))
        if census is None:
            return
        yield GaugeMetricFamily("aoisched_queue_depth", "Jobs that wait", census.queued_jobs)
        yield GaugeMetricFamily("aoisched_open_jobs", "Jobs not yet ended", census.open_jobs)
        yield GaugeMetricFamily("aoisched_live_workers", "Workers alive", census.live_workers)
        yield CounterMetricFamily(
            "aoisched_job_interruptions", "Runs lost to a dead process", census.interruptions
        )
        outcomes = CounterMetricFamily("aoisched_jobs", "Jobs ended", labels=["status"])
        for status in ("succeeded", "failed", "cancelled"):
            outcomes.add_metric([status], census.outcomes.get(status, 0))
        yield outcomes
        counts = census.results_by_excess
        buckets = [
            (str(top), sum(count for excess, count in counts.items() if excess <= top))
            for top in _EXCESS_BUCKETS
        ]
        yield HistogramMetricFamily(
            "aoisched_job_channels_over_bound",
            "Channels above the proven bound, in results of jobs",
            buckets=[*buckets, ("+Inf", sum(counts.values()))],
            sum_value=sum(excess * count for excess, count in counts.items()),
        )
