from hypothesis import given
from hypothesis import strategies as st

from vpsvm.host.link.framing import FrameReader, encode_frame
from vpsvm.host.link.protocol import HEADER, VERSION, Command


def test_a_hello_looks_as_the_protocol_page_says():
    frame = encode_frame(HEADER.pack(VERSION, Command.HELLO, 7))

    assert frame.hex(" ") == "00 04 01 01 07 05 89 44 7b d7 00 00"


@given(st.binary(max_size=50), st.binary(max_size=600), st.integers(1, 700))
def test_a_message_is_found_after_any_noise_in_any_pieces(noise, message, piece):
    wire, reader = noise + encode_frame(message), FrameReader()

    found = [m for at in range(0, len(wire), piece) for m in reader.feed(wire[at : at + piece])]

    assert found[-1] == message


def test_no_flipped_or_lost_byte_changes_a_message():
    message = bytes([1, 0, 0, 255, 7]) * 6
    frame = encode_frame(message)

    for at, byte in enumerate(frame):
        for changed in ([], [byte, byte], *([byte ^ 1 << bit] for bit in range(8))):
            found = FrameReader().feed(frame[:at] + bytes(changed) + frame[at + 1 :])
            assert found, "the receiver would wait for the end of the frame"
            assert set(found) <= {message, None}
