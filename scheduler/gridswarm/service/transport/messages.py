"""From the frames that a client sent to a JSON object, within the stated limits."""

import json
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

from gridswarm.formats.events import unique_keys
from gridswarm.model.events import Event
from gridswarm.model.horizon import utc_text

Message = dict[str, Any]

MAX_MESSAGE_BYTES = 4 * 2**20
MAX_NESTING = 8
MAX_AHEAD = {"issued_at": timedelta(days=2), "at": timedelta(days=2), "start": timedelta(days=400)}
"""A slip in the year of `issued_at` would otherwise overrule every later event for good."""


class Refusal(Exception):
    """The service declined a message, which changed nothing."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code, self.message = code, message

    def __str__(self) -> str:
        return self.message

    @classmethod
    def id_reused(cls, event_id: str | None, number: int) -> "Refusal":
        return cls("id_reused", f"id: {event_id!r} is event {number}, which has other content. Give this one a new id.")

    @property
    def reply(self) -> Message:
        # A refusal quotes the message, which may be megabytes long.
        return {"ok": False, "error": {"code": self.code, "message": self.message[:2000]}}


def encode(message: Mapping[str, Any]) -> bytes:
    return json.dumps(message, separators=(",", ":"), allow_nan=False).encode()


def decode(frames: list[bytes]) -> Message:
    if len(frames) != 1:
        raise Refusal("too_many_frames", f"A message is one frame of JSON; this one has {len(frames)}.")
    if len(frames[0]) > MAX_MESSAGE_BYTES:
        raise Refusal(
            "too_large",
            f"The message has {len(frames[0]):,} bytes; the limit is {MAX_MESSAGE_BYTES:,}. Send it in parts.",
        )
    try:
        message = json.loads(frames[0].decode("utf-8-sig"), object_pairs_hook=unique_keys)
    except RecursionError:
        raise _too_deep() from None
    except ValueError as error:
        raise Refusal("bad_json", f"The message is not valid JSON in UTF-8: {str(error)[:200]}.") from None
    if not isinstance(message, dict):
        raise Refusal("bad_message", 'A message is a JSON object, such as {"type": "status"}.')
    _refuse_deep(message)
    return message


def refuse_far_ahead(event: Event, now: datetime) -> None:
    for name, most in MAX_AHEAD.items():
        instant = getattr(event, name, None)
        if instant and instant > now + most:
            key = type(event).model_fields[name].alias or name
            raise Refusal(
                "too_far_ahead",
                f"{key}: {utc_text(instant)} is more than {most.days} days after the service's time, "
                f"{utc_text(now)}. Check the date.",
            )


def _refuse_deep(message: Message) -> None:
    level: list[Any] = [message]
    for _ in range(MAX_NESTING):
        inner = (node.values() if isinstance(node, dict) else node for node in level)
        level = [value for values in inner for value in values if type(value) in (dict, list)]
    if level:
        raise _too_deep()


def _too_deep() -> Refusal:
    return Refusal("too_deep", f"The message nests more than {MAX_NESTING} levels deep. No valid one does.")
