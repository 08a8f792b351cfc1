import http.client
import json
from contextlib import closing
from datetime import timedelta
from urllib.parse import urlsplit

import pytest
from prometheus_client import CollectorRegistry

from gridswarm.formats.schedule_json import schedule_document
from gridswarm.service.web import Probes, WebServer
from tests.support import START, make_plant


class Site:
    """A web server on a loopback port of its own, with a stand-in for the service behind it."""

    def __init__(self, address="127.0.0.1:0", **settings):
        self.now, self.unhealthy, self.unready = START + timedelta(minutes=10), None, None
        self.status, self.registry, self.seq = {"ok": True}, CollectorRegistry(), 0
        probes = Probes(
            lambda: self.now,
            lambda: self.status,
            lambda: self.unhealthy,
            lambda: self.unready,
            self.registry,
            list,
            0.1,
            submit=None,
            store=None,
        )
        self.web = WebServer(make_plant(), address, probes, **settings)

    @property
    def port(self):
        return urlsplit(self.web.url).port

    def show(self, schedule, topic="schedule", **fields):
        self.seq += 1
        message = schedule_document(schedule) | {
            "seq": self.seq,
            "trigger": "forecast",
            "published_at": self.now.isoformat(),
            **fields,
        }
        self.web.show(topic, schedule, message)
        return message

    def get(self, path, method="GET", **headers):
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=30)) as connection:
            connection.request(method, path, headers=headers)
            response = connection.getresponse()
            response.text = response.read().decode()
        return response

    def json(self, path):
        return json.loads(self.get(path).text)


@pytest.fixture
def make_site():
    sites = []

    def make(*address, **settings):
        sites.append(Site(*address, **settings))
        sites[-1].web.start()
        return sites[-1]

    yield make
    for site in sites:
        site.web.stop()


@pytest.fixture
def site(make_site):
    return make_site()
