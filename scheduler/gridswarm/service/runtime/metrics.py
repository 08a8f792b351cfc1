"""What Prometheus is told."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

_BUCKETS_S = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100)


class Metrics:
    """No label takes a value that a client chose, so that the number of series is bounded."""

    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self.events = self._counter("events", "Events stored.", "type")
        self.refusals = self._counter("refusals", "Messages refused.", "code")
        self.files = self._counter("files", "Forecast files read.", "outcome")
        self.updates = self._counter("updates", "Schedules published.", "topic", "trigger")
        self.alerts = self._counter("alerts", "Alerts raised.", "kind")
        self.redispatch_s = Histogram(
            "gridswarm_redispatch_seconds",
            "From the first change that a schedule answers to its publication.",
            buckets=_BUCKETS_S,
            registry=self.registry,
        )
        self.ready = self._gauge("ready", "1 while /readyz says yes.")
        self.cost = self._gauge("schedule_cost", "Total cost of the schedule in force.")
        self.unserved_mwh = self._gauge("schedule_unserved_mwh", "Load that the schedule in force leaves unserved.")
        self.fallback = self._gauge("schedule_fallback", "1 while the schedule in force is a stand-in.")
        self.schedule_age_s = self._gauge("schedule_age_seconds", "Time since the last schedule; NaN before the first.")
        self.forecast_age_s = self._gauge("forecast_age_seconds", "Age of the newest forecast; NaN before the first.")

    def _counter(self, name: str, meaning: str, *labels: str) -> Counter:
        return Counter(f"gridswarm_{name}", meaning, labels, registry=self.registry)

    def _gauge(self, name: str, meaning: str) -> Gauge:
        return Gauge(f"gridswarm_{name}", meaning, registry=self.registry)
