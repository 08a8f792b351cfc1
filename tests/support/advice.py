"""Follows the remedy of a refusal as a user would, and keeps track of which refusals have been followed."""

import ast
import re
import shlex
import traceback
from pathlib import Path

import pytest

from gridswarm.model.errors import InputError


def follow(attempt, content, options, steps, reached):
    """Each step is words of the refusal, and then options, a pair (old, new) to edit the file by, or a new file.

    `attempt(content, options)` reads the file. The place of each refusal is added to `reached`.
    """
    options = shlex.split(options)
    for words, remedy in zip(steps[::2], steps[1::2], strict=True):
        with pytest.raises(InputError) as caught:
            attempt(content, options)
        message, raised = str(caught.value), traceback.extract_tb(caught.value.__traceback__)[-1]
        assert words in message, message
        reached.add((Path(raised.filename).name, raised.lineno))
        if isinstance(remedy, tuple):
            assert remedy[0] in content
            content = content.replace(*remedy)
        elif isinstance(remedy, list):
            options = shlex.split(remedy[0])
        elif isinstance(remedy, str) and remedy.startswith("--"):
            assert all(flag in message for flag in re.findall(r"--[a-z-]+", remedy)), message
            options += shlex.split(remedy)
        else:
            content = remedy
    return attempt(content, options)


def instead(options):
    """A remedy that replaces the options given so far."""
    return [options]


def as_keywords(options):
    """["--date-order", "dmy"] as {"date_order": "dmy"}."""
    keywords = {}
    for flag, value in zip(options[::2], options[1::2], strict=True):
        key = flag[2:].replace("-", "_")
        keywords.setdefault(key, []).append(value)
    return keywords


def refusals_not_reached(paths, reached):
    """The `raise` statements that no case met. Those of size limits are tested with the limits."""
    missed = []
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Raise) and node.exc and (path.name, node.lineno) not in reached:
                text = ast.unparse(node)
                if not re.search(r"limit of|too_large|MAX_|_MOST_|ValueError|csv.Error|install ", text):
                    missed.append(f"{path.name}:{node.lineno} {text[:100]}")
    return missed
