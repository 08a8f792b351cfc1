import json
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridswarm.service.transport.messages import MAX_MESSAGE_BYTES, MAX_NESTING, Refusal, decode, encode
from gridswarm.service.transport.rate import RateLimit


def nested(levels):
    return b'{"a":' + b"[" * (levels - 1) + b"]" * (levels - 1) + b"}"


def test_the_limits_themselves_are_allowed():
    assert decode([b"{}".ljust(MAX_MESSAGE_BYTES)]) == {}
    assert "a" in decode([nested(MAX_NESTING)])
    with pytest.raises(Refusal, match="nests"):
        decode([nested(MAX_NESTING + 1)])


def test_a_byte_order_mark_is_passed_over():
    assert decode([b'\xef\xbb\xbf{"type": "status"}']) == {"type": "status"}


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.binary(max_size=40) | st.text('{}[]":,\\u0de1.-NaInfity', max_size=40).map(str.encode))
def test_any_frame_is_an_object_or_a_refusal_that_can_be_sent(frame):
    try:
        assert isinstance(decode([frame]), dict)
    except Refusal as refusal:
        assert json.loads(encode(refusal.reply))["ok"] is False


def test_each_sender_has_its_own_rate():
    now_s = 0.0
    limit = RateLimit(10, lambda: now_s)

    def admitted(sender):
        count = 0
        with suppress(Refusal):
            while count < 100:
                limit.admit(sender)
                count += 1
        return count

    assert (admitted("a"), admitted("b"), admitted("a")) == (10, 10, 0)
    now_s = 0.5
    assert admitted("a") == 5
    now_s = 60.0
    assert admitted("a") == 10
