"""What the service's workers share."""

from dataclasses import dataclass

from gridswarm.model.plant import Plant
from gridswarm.rolling.dispatcher import Dispatcher
from gridswarm.service.config import Config
from gridswarm.service.publisher import Publisher
from gridswarm.service.runtime.clock import Clock
from gridswarm.service.runtime.inbox import Inbox
from gridswarm.service.runtime.metrics import Metrics
from gridswarm.service.runtime.ticks import Ticks
from gridswarm.store import Store


@dataclass
class Parts:
    config: Config
    clock: Clock
    store: Store
    dispatcher: Dispatcher
    """A reload replaces it."""
    publisher: Publisher
    metrics: Metrics
    inbox: Inbox
    ticks: Ticks

    @property
    def plant(self) -> Plant:
        return self.dispatcher.plant
