"""What a DBC file says about its messages, and what does not matter in it."""

import pytest

import aoisched
from tests.library.formats.lists.reader import DBC, limits, notes, problem, refusal

BOTH = {"Wind": 2, "Depth": 50}
TYPES = 'BA_DEF_ BO_ "GenMsgSendType" ENUM "Cyclic","Event","NoMsgSendType","EventPeriodic";\n'
INHERITING = DBC.replace('Time" 0;', 'Time" 100;') + TYPES


def durations(text, **options):
    options = {"slot": "1 us", "bit_rate": "1 Mbit/s", "duration_column": "size"} | options
    return [source.duration for source in problem(text, **options).sources]


def test_every_sender_of_a_message_counts():
    text = DBC + "BO_TX_BU_ 256 : Mast,Deck;\n"
    assert limits(text, where="sender=deck") == BOTH
    assert limits(text, where="sender=Mast") == {"Wind": 2}
    found = problem(text, where="sender=Deck", device_column="sender")
    assert {source.device for source in found.sources} == {"Deck"}
    assert "several senders" in notes(text, device_column="sender")
    assert limits(DBC.replace("8 Mast", "8 Mast, Deck"), where="sender=Deck") == BOTH
    assert "Wind" in limits(text.replace("8 Mast", "8 Vector__XXX"), where="sender=Mast")


@pytest.mark.parametrize(
    ("line", "inherits"),
    [
        ("", True),
        ('BA_ "GenMsgSendType" BO_ 258 0;', True),
        ('BA_ "GenMsgSendType" BO_ 258 1;', False),
        ('BA_ "GenMsgSendType" BO_ 258 2;', False),
        ('BA_ "GenMsgSendType" BO_ 258 3;', True),
        ('BA_ "GenMsgSendType" BO_ 258 "spontaneous";', False),
        ('BA_ "GenMsgSendType" BO_ 258 "NonPeriodic";', False),
        ('BA_DEF_DEF_ "GenMsgSendType" "Event";', False),
        ('BA_DEF_DEF_ "GenMsgSendType" "NoMsgSendType";', True),
    ],
)
def test_an_event_message_does_not_inherit_the_cycle_time(line, inherits):
    assert limits(INHERITING + line) == BOTH | ({"Alarm": 10} if inherits else {})


def test_an_event_message_keeps_a_cycle_time_of_its_own():
    text = INHERITING + 'BA_ "GenMsgSendType" BO_ 256 1;'
    assert limits(text)["Wind"] == 2 and "periodic: 'Wind'" in notes(text)


def test_a_cycle_time_may_be_a_fraction_or_a_label():
    assert limits(DBC.replace("256 20;", "256 12.5;"), slot="0.5 ms")["Wind"] == 25
    text = DBC.replace("INT 0 65535", 'ENUM "0","70","2 s"').replace(" 20;", " 1;")
    assert limits(text.replace(" 500;", " 2;")) == {"Wind": 7, "Depth": 200}
    assert limits(text)["Depth"] == 50  # there is no label with that number
    assert limits(DBC.replace("256 20;", "256 0.0e0;")) == {"Depth": 50}
    assert limits(DBC.replace("GenMsgCycleTime", "CycleTime")) == BOTH
    assert limits(DBC + 'BA_ "CycleTime" BO_ 258 20;') == BOTH


def test_long_ids_and_long_names():
    text = DBC.replace("BO_ 2147484161 Depth", "BO_ 4097 Depth").replace("484161", "487745")
    assert limits(text) == BOTH and durations(text) == [135, 100]
    assert limits(DBC.replace("BO_ 2147484161 500", "BO_ 513 500")) == BOTH
    assert durations(DBC + 'BA_ "VFrameFormat" BO_ 256 "ExtendedCAN";') == [160, 100]
    named = DBC + 'BA_ "SystemMessageLongSymbol" BO_ 256 "WindAtTheTop";\n'
    assert list(limits(named.replace("Depth", "Öl"))) == ["WindAtTheTop", "Öl"]


@pytest.mark.parametrize(
    "more",
    [
        'BA_DEF_ BO_ "VFrameFormat" STRING;\nBA_ "VFrameFormat" BO_ 256 "StandardCAN";',
        'BA_ "Undefined" BO_ 999 1e99999999;',
        ' SG_ Inches : 0|8@1+ (1,0) [0|9] """ Deck',
        "SG_MUL_VAL_ 256 a m\n 0-4000000000;",
        'CM_ BO_ 256 "It was\nBO_ 5 Old: 8 Mast\nBA_ \\"GenMsgCycleTime\\" BO_ 256 5;\n";',
        'CM_ BO_ 256 "A 5" screen";',
        '// BO_ 5 Old: 8 Mast\n// BA_ "GenMsgCycleTime" BO_ 256 5;',
        "BO_ 3221225472 VECTOR__INDEPENDENT_SIG_MSG: 0 Vector__XXX",
    ],
)
def test_what_does_not_matter_changes_nothing(more):
    for text in (f"{DBC}{more}\n", DBC.replace("BO_ 258", f"{more}\nBO_ 258")):
        assert limits(text, default_max_age="1 s") == BOTH | {"Alarm": 100}


@pytest.mark.parametrize(
    "text", [DBC.replace("BO_ 258", "BO_ 0x102"), DBC.replace("256 20;", "256;"), DBC[:-40]]
)
def test_a_damaged_line_that_matters_is_refused(text):
    assert "is not valid in a DBC file" in refusal(text).detail


def test_a_file_without_cycle_times_says_so():
    text = DBC.partition("BA_ ")[0]
    assert refusal(text).option == "default_max_age" and "3 messages" in refusal(text).detail
    assert set(limits(text, default_max_age="5 Hz").values()) == {20}
    assert "no messages" in refusal('VERSION ""\nBU_: Mast\n').detail


def test_a_long_j1939_message_takes_all_its_frames():
    text = DBC.replace("Depth: 2", "Depth: 24")
    for j1939 in ('"ProtocolType" "J1939"', '"BusType" "ISOBUS"', '"VFrameFormat" BO_ 513 3'):
        assert durations(f"{text}BA_ {j1939};")[1] == 5 * 160
    assert durations(text)[1] == 96 + 10 * 24
    assert "If the bus is J1939" in notes(text, duration_column="size", bit_rate="1 Mbit/s")
    no_fd_size = DBC.replace("Depth: 2", "Depth: 22")
    assert durations(no_fd_size)[1] == 5 * 160
    assert durations(no_fd_size + 'BA_ "BusType" "CAN FD";')[1] == 96 + 10 * 24
    with pytest.raises(aoisched.TooLarge, match="'Depth'"):
        problem(DBC.replace("Depth: 2", "Depth: 100000000"))


def test_the_data_phase_of_can_fd():
    text = DBC.replace("Wind: 8", "Wind: 64")
    assert durations(text, data_bit_rate="6 Mbit/s") == [34 + 678 // 6, 100]
    for labels in ("", 'BA_DEF_ BO_ "CANFD_BRS" ENUM "Off","On";\n'):
        slow = text + labels + 'BA_ "CANFD_BRS" BO_ 256 0;'
        assert durations(slow, data_bit_rate="6 Mbit/s") == durations(text) == [712, 100]
    assert refusal(text, bit_rate="2 Mbit/s", data_bit_rate="1 Mbit/s").option == "data_bit_rate"
    assert "data_bit_rate" in refusal(text, data_bit_rate="fast").detail
    for other in (text, "id,max_age\na,2"):
        assert "no effect" in notes(other, data_bit_rate="2 Mbit/s")
