import binascii
import math
import struct
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hardware.link.bodies import command_of, stage_of, state_of
from hardware.link.frames import BODIES, BadFrame, Frame, Kind, ahead, decode, encode

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)
words = st.integers(0, 2**32 - 1)
reals = st.floats(width=32, allow_nan=False, allow_infinity=False)
frames = st.sampled_from(Kind).flatmap(
    lambda kind: st.builds(
        Frame,
        *(st.just(kind), words, words, words),
        st.tuples(*[words] * BODIES[kind][0], *[reals] * BODIES[kind][1]),
    )
)


def sealed(content):
    return content + binascii.crc32(content).to_bytes(4, "big")


def test_a_frame_is_laid_out_as_the_specification_says():
    written = "484c4644 00000001 00000005 0000002a 00000007 000003e8 00000001 3f000000 be800000"
    frame = Frame(Kind.VALVES, 42, 7, 1000, (1, 0.5, -0.25))
    assert encode(frame) == sealed(bytes.fromhex(written))
    specification = (Path(__file__).parents[2] / "docs/protocol.md").read_text()
    assert encode(frame).hex(" ", 4) in " ".join(specification.split())


def test_stored_frames_of_version_1_still_mean_the_same():
    lines = (Path(__file__).parent / "samples/frames_v1.hex").read_text().splitlines()
    stored = {frame.kind: frame for frame in (decode(bytes.fromhex(line)) for line in lines)}
    assert list(stored) == list(Kind)
    command, state = command_of(stored[Kind.SETPOINT]), state_of(stored[Kind.STATE])
    assert (command.target.position, command.target.force) == (1 + 2j, 7 + 8j)
    assert (command.gains.position.xy, command.gains.force.yx) == (10, 15)
    assert (state.echo, state.watchdog, state.measured.force) == (1, 6, 5 + 6j)
    assert (state.measured.lift.cap_pressure, state.measured.tilt.valve) == (9, 16)
    scene, setup, _ = stage_of(stored[Kind.STAGE])
    assert (scene, setup.seed, setup.turn, setup.variation.payload) == (1, 3 << 32 | 4, 5 + 6j, 9)


@seeded
@given(frames)
def test_any_frame_comes_back_as_it_was_sent(frame):
    assert decode(encode(frame)) == frame


@seeded
@given(frames, st.data())
def test_a_cut_padded_or_corrupted_frame_is_refused(frame, data):
    whole = encode(frame)
    flips = data.draw(st.sets(st.integers(0, 8 * len(whole) - 1), min_size=1, max_size=4))
    corrupted = (int.from_bytes(whole) ^ sum(1 << bit for bit in flips)).to_bytes(len(whole))
    cut = whole[: data.draw(st.integers(0, len(whole) - 1))]
    for datagram in (corrupted, cut, whole + b"\0", sealed(whole), sealed(whole[:-8])):
        with pytest.raises(BadFrame):
            decode(datagram)


@seeded
@given(st.integers(0, 10), st.sampled_from([12, 24, 84, 100]), st.data())
def test_any_bytes_under_a_good_checksum_are_refused_or_read_exactly(kind, size, data):
    rest = data.draw(st.binary(min_size=size, max_size=size))
    datagram = sealed(b"HLFD" + struct.pack(">2I", 1, kind) + rest)
    try:
        frame = decode(datagram)
    except BadFrame:
        return
    assert encode(frame) == datagram
    assert all(map(math.isfinite, frame.body))


@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf])
def test_a_number_that_is_not_finite_is_neither_sent_nor_accepted(value):
    good = Frame(Kind.VALVES, 0, 0, 0, (1, 0.0, 0.0))
    with pytest.raises(BadFrame, match="not finite"):
        encode(good._replace(body=(1, 0.0, value)))
    with pytest.raises(BadFrame, match="not finite"):
        decode(sealed(encode(good)[:-8] + struct.pack(">f", value)))


def test_the_wrong_byte_order_and_the_wrong_version_are_named():
    fields = [0x484C4644, 1, Kind.PING, 0, 0, 0]
    with pytest.raises(BadFrame, match="little-endian"):
        decode(sealed(struct.pack("<6I", *fields)))
    with pytest.raises(BadFrame, match="version 2"):
        decode(sealed(struct.pack(">6I", fields[0], 2, *fields[2:])))


def test_counters_compare_across_their_wrap():
    assert (ahead(1, 2**32 - 2), ahead(2**32 - 2, 1)) == (3, -3)
