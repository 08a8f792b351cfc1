import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command

from gridswarm.cli.app import build_app
from gridswarm.service.config import read_config

DEPLOY = Path(__file__).parents[2] / "deploy"
UNIT = (DEPLOY / "gridswarm.service").read_text(encoding="utf-8")


def settings_of(words):
    """What `serve` would run with; nothing is started."""
    assert words[0] == "serve"
    given = get_command(build_app(["serve"])).commands["serve"].make_context("serve", words[1:]).params
    assert str(given.pop("config")) == "/etc/gridswarm/gridswarm.toml"
    return read_config(DEPLOY / "gridswarm.toml", {key: value for key, value in given.items() if value})


def test_the_unit_and_the_image_run_the_example_configuration_on_loopback():
    unit_words = re.search(r"^ExecStart=\S+ (.*)", UNIT, re.M)[1].split()
    image_words = json.loads(re.search(r"^CMD (.*)", (DEPLOY / "Dockerfile").read_text("utf-8"), re.M)[1])
    assert unit_words == image_words
    config = settings_of(unit_words)
    assert (config.commands, config.keys, config.insecure) == ("tcp://127.0.0.1:5560", None, False)
    assert config.db.parent == Path("/var/lib", re.search(r"^StateDirectory=(.*)", UNIT, re.M)[1])
    assert "StateDirectoryMode=0750" in UNIT
    assert config.forecasts == Path(re.search(r"^ExecStartPre=.* -m 0770 (.*)", UNIT, re.M)[1])


def test_compose_leaves_loopback_only_with_keys():
    config = settings_of(re.findall(r"^ +- (serve|--\S+)$", (DEPLOY / "compose.yaml").read_text("utf-8"), re.M))
    assert (config.commands, config.insecure) == ("tcp://0.0.0.0:5560", False)
    assert config.keys == Path("/var/lib/gridswarm/keys")


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd-analyze is not installed")
def test_systemd_accepts_the_unit(tmp_path):
    unit = tmp_path / "gridswarm.service"
    unit.write_text(UNIT.replace("/opt/gridswarm/bin/gridswarm", sys.executable), encoding="utf-8")
    result = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert (result.returncode, [line for line in result.stderr.splitlines() if "gridswarm" in line]) == (0, [])
