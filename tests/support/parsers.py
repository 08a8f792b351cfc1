"""Parsers that misbehave, in a module that another process can import."""

import os
import time

from gridswarm.service.inputs.parsing import parse_file


def crashing_parser(name, *more):
    return os._exit(134) if name.startswith("crash") else parse_file(name, *more)


def hoard(size_bytes):
    held = b"x" * size_bytes
    time.sleep(60)
    return held
