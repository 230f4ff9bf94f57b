import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mts_evaluators.simulator import EvaluationFailed
from mts_evaluators.simulator.reading import dakota
from mts_evaluators.simulator.reading.source import STDOUT, Source, clean_text
from mts_evaluators.simulator.reading.unlisted import read_unlisted
from mts_evaluators.simulator.reading.values import Notation

BOTH = ("gain", "power")
fuzz = settings(derandomize=True, deadline=None, max_examples=200)
finite = st.floats(allow_nan=False, allow_infinity=False)


def read_output(data, names, units):
    outputs = [Notation(name, units.get(name)) for name in names]
    outcomes = read_unlisted(Source(STDOUT, clean_text(data)), outputs)
    for outcome in outcomes.values():
        if isinstance(outcome, EvaluationFailed):
            raise outcome
    return [outcomes[name].value for name in names]


def read_dakota_results(data, names):
    readings = dakota.read_dakota_results(Source("results.out", clean_text(data)), names)
    return [readings[name].value for name in names]


def read(text, names=("gain",), **units):
    return read_output(text.encode(), names, units)


@pytest.mark.parametrize(
    ("printed", "value"),
    [
        ("1.5D+03", 1500),
        (".19E-02", 0.0019),
        ("0.5771964-104", 5.771964e-105),
        ("-0.5771964+104", -5.771964e103),
        ("1.5d3", 1500),
        ("1.5E+003", 1500),
        ("+5.", 5),
        ("\u22123.5", -3.5),
        ("007", 7),
    ],
)
@pytest.mark.parametrize("layout", ["gain = {}", "{}", "gain={} dB", '{{"gain": "{}"}}'])
def test_number_formats(layout, printed, value):
    assert read(layout.format(printed)) == [value]


@pytest.mark.parametrize(
    "text",
    [
        "gain                =  2.31e+01 at=  1.0e+03",
        "GAIN: 23.1",
        "gain = 23.1 dB",
        "gain = 23.1dB",
        "gain = 23.1 V/V",
        "gain = 23.1 kg",
        "gain = 23.1 m",
        "gain = 23.1 K",
        "gain = 23.1 Pa",
        "gain = 23.1 Nm",
        "gain = 23.1 m/s^2",
        "gain = 23.1%",
        "gain = 23.1.",
        "gain = 23.1;",
        "gain := 23.1 # 3 sweeps",
        "gain = 23.1 (3 sweeps)",
        "gain = 23.1 at 1 kHz",
        "gain = 23.1 ± 0.2",
        "gain = 23.1 k = 3",
        "gain\t=\t23.1\n",
        "gain = 23.1\nmax_gain = 5",
        "gain = 23.1\nmax gain = 5\nmax-gain = 5\namp.gain = 5\n1/gain = 5\ngain2 = 5\ngains = 5",
        "gain = 23.1\n.param gain = 5\nif gain == 5\ngain(2) = 5",
        "gain = 1\ngain = NaN\nGain = 23.1",
        "12:00:01 INFO: gain = 23.1",
        "[solver] gain = 23.1",
        "| gain = 23.1 | x = 2 |",
        "- gain: 23.1",
        "mode=fast gain=23.1",
        "x=1,gain=23.1,y=2",
        "x = 1 V gain = 23.1 y = 2",
        "step 1 gain=5\nstep 2 gain=23.1",
        "\x1b[32mgain\x1b[0m = \x1b[1m23\x1b[0m.1",
        "gain = 1\rgain = 23.1",
        '{"gain": 23.1}',
        '{\n  "Gain": [23.1],\n  "note": "gain = 5",\n  "limits": {"gain": 5}\n}',
        'banner {"x\nRESULT {"gain": 1}\n{"gain": 23.1}\n{"done": true}',
        'gain = 5\n{"gain": 23.1}',
        '{"gain": 5}\ngain = 23.1',
    ],
)
def test_gain_is_found(text):
    assert read(text) == [23.1]


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("gain = ********", r"'gain' is '\*+', which is not a finite"),
        ("gain = NaN", "'gain' is 'NaN'"),
        ("gain = -1.#IND", "'gain' is '-1.#IND'"),
        ("gain = 1.#INF00e+000", "not a finite"),
        ("gain = -inf", "not a finite"),
        ("gain = 1e999", "not a finite"),
        ("gain = 5\ngain = failed", "'failed'"),
        ("gain = 5\ngain =\n7", "without a value"),
        ("", "no value for 'gain'"),
        ("max_gain = 5", "no value for 'gain'"),
        ("peak gain = 5", 'gain = { label = "peak gain" }'),
        ("gain = 5\nstage 2 gain = 3", "cannot tell whether"),
        ("gain = 5\nx = max gain = 3", "cannot tell whether"),
        ("gain = 5\n* gain = 3", "cannot tell whether"),
        ("gain = 1,5", "comma"),
        ("gain = 1,234.5", "comma"),
        ("gain = 1.234,5", "comma"),
        ("gain = 2.3e+01,1.2e-01", "comma"),
        *[
            (f"gain = 2.2{suffix}", "multiplier")
            for suffix in [
                *["k", " k", "K", "m", "M", "Meg", "u", "µ", "g", "f", "T", "kHz", " kHz", " KHZ"],
                *[
                    " mW",
                    " MPa",
                    " [kHz]",
                    " (mV)",
                    " kΩ",
                    " mm²",
                    " million",
                    " GiB",
                    " kHz: ok",
                    " kHz,power=3",
                    " ghz",
                    "k at=3",
                ],
            ]
        ],
        *[
            (f"gain = {text}", "more than one number")
            for text in [
                *["1 234", "1\u202f234", "1, 5", "1 2 3", "1.5 e3", "1.5 x 10^3", "1.5 * 10**3"],
                *[
                    "3 / 4",
                    "1.5 + 2i",
                    "3 min 20 s",
                    "1.5 E-03",
                    "1 ,5",
                    "3 (x1000)",
                    "3 [1e-3]",
                    "1;2",
                ],
            ]
        ],
        *[
            (f"gain = {text}", "not a finite")
            for text in [
                *["1.5e", "1.5e+", "1.2.3", "0x1F", "1_000", "1'000", "12:30", "3/4", "1+2j"],
                *[
                    "10-200",
                    "1.5-2.5",
                    "2024-01-02",
                    "4V7",
                    "1,_0",
                    "2k2",
                    "- 5",
                    "< 5",
                    "[1, 2]",
                    "1\x005",
                ],
            ]
        ],
        ("gain = " + "0" * 3000 + "1", "not a finite"),
        ('{"gain": null}', "null, not a number"),
        ('{"gain": true}', "true, not a number"),
        ('{"gain": NaN}', "not a finite"),
        ('{"gain": [1, 2]}', "not a number"),
        ('{"gain": "2.2k"}', "not a finite"),
        ('{"gain": 1,5}', "not part of a valid JSON"),
        ('{"gain": 5}\n{"gain": 23.', "not part of a valid JSON"),
        ("{'gain': 5}", "not part of a valid JSON"),
        ('{"limits": {"gain": 5}}', "no value"),
        pytest.param('{"a":' * 100_000, "no value", id="deeply nested"),
    ],
    ids=lambda value: ascii(value[:30]),
)
def test_a_doubtful_value_fails_and_says_why(text, why):
    with pytest.raises(EvaluationFailed, match=why):
        read(text)


def test_a_declared_unit_is_read_and_then_required():
    with pytest.raises(EvaluationFailed, match=r'units = { "gain" = "kHz" }'):
        read("gain = 2.2 kHz")
    assert read("gain = 2.2 kHz at= 3", gain="kHz") == read("gain=2.2[kHz]", gain="kHz") == [2.2]
    for text in ("gain = 950 Hz", "gain = 2.2", "gain = 2.2 kHz/V", "gain = 1,5 kHz"):
        with pytest.raises(EvaluationFailed, match="declared unit, 'kHz'"):
            read(text, gain="kHz")


def test_a_declared_unit_does_not_hide_the_next_label():
    assert read("power = 3 mW gain = 2", BOTH, power="mW") == [2, 3]


def test_case_tells_short_symbols_and_twin_names_apart():
    assert read("T = 300\nt = 5", ["T"]) == [300]
    assert read("Power = 1\npower = 2", ["Power", "power"]) == [1, 2]
    assert read("F1 = 4", ["f1"]) == [4]


def test_names_with_spaces_and_signs():
    text = "gain = 1\npeak  gain = 2\nv(out) = 3\nGain (dB): 4"
    assert read(text, ["gain", "peak gain", "v(out)", "gain (dB)"]) == [1, 2, 3, 4]


def test_bare_numbers_never_fill_in_for_a_missing_name():
    with pytest.raises(EvaluationFailed, match="no value for 'power'"):
        read("gain = 1\n2 3", BOTH)


@pytest.mark.parametrize(
    "text",
    [
        "1.5 2",
        "1.5\n\n2\n",
        "1.5, 2",
        "1.5,2.0",
        "1.5;2",
        "[1.5, 2]",
        "(1.5, 2.0)",
        "Solver 3.1\n100 steps taken\n  1.5\t2\nDone in 3 s",
        "Computing gain and power\n1.5 2",
        "gain,power\n1.5,2",
        '"case","Power","gain"\n"a, b","2","1.5"\n',
        "Index  power  gain\n------------------\n0  2.0e+00  1.5e+00\nDone",
        "# power\tgain\n2\t1.5",
    ],
)
def test_bare_numbers_and_tables(text):
    assert read(text, BOTH) == [1.5, 2]


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("1.5", "only 1 of 2"),
        ("1 2 3", "more than 2"),
        ("7\n1.5\n********", "more than 2"),
        ("1.5 NaN", "'power' is 'NaN'"),
        ("******** 2", "'gain' is"),
        ("1,5", "comma"),
        ("1,234.5", "comma"),
        ("1,5 2,5", "comma"),
        ("1.5 2.2k", "'power' is '2.2k'"),
        ("1.5,,2", "more than 2"),
        ("7\n1.5 dB\n2", "stands among"),
        ("power[W] gain[dB]\n2 1.5", "does not list them in that order"),
        ("time,gain\n2.0,1.5", "does not list them in that order"),
        ("gain,power\n1,5,2", "a value for each title"),
        ("gain;power\n1,5;2", "comma"),
        ('gain,power\n"1,234.5",2', "comma"),
        ("gain,power\n#DIV/0!,2", "'gain' is '#DIV/0!'"),
        ("gain,power\n1,2\n3,4", "several rows"),
        ("run gain power\na 1 2\nb 3 4", "several rows"),
        ("gain,power,gain\n1,2,3", "more than one column"),
    ],
)
def test_doubtful_bare_numbers_and_tables(text, why):
    with pytest.raises(EvaluationFailed, match=why):
        read(text, BOTH)


@pytest.mark.parametrize("body", ["gain = 1.5\npower = 2", "1.5 2", '{"gain": 1.5,\n"power": 2}'])
@pytest.mark.parametrize("banner", ["", "Solveur © Société\n"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "latin-1"])
def test_encodings_read_as_the_clean_output(encoding, banner, body):
    data = (banner + body).replace("\n", "\r\n").encode(encoding)
    assert read_output(data, BOTH, {}) == [1.5, 2]


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n2\n",
        "1.5 f1 2 f2",
        "  1.5D+00 gain\r\n  2.0 power\r\n",
        "2 power\n1.5 gain",
        "1.5 gain\n2\n[ 1 2 ]\n[[ 1 2\n3 4 ]]",
    ],
)
def test_dakota_results(text):
    assert read_dakota_results(text.encode(), BOTH) == [1.5, 2]


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("1.5 gain", "expected 2 values"),
        ("1.5 2 3", "expected 2 values"),
        ("1.5 NaN 2", "expected 2 values"),
        ("1.5 gain\nnan power", "'power' is 'nan'"),
        ("2 power\n1.5 other", "labelled 'power'"),
        ("1,5 gain\n2 power", "comma"),
    ],
)
def test_doubtful_dakota_results(text, why):
    with pytest.raises(EvaluationFailed, match=why):
        read_dakota_results(text.encode(), BOTH)


PIECES = [
    *BOTH,
    *'=:,.-+eDk*"{}[]() \n\0',
    "1",
    "23",
    "NaN",
    "dB",
    '{"gain":',
    "gain = ",
    "gain,power\n",
    "٣",
]
scraps = st.lists(st.sampled_from(PIECES), max_size=30).map("".join)


@fuzz
@given(st.one_of(st.binary(), scraps.map(str.encode)))
def test_any_output_gives_finite_values_or_a_reason(data):
    for reader in (lambda: read_output(data, BOTH, {}), lambda: read_dakota_results(data, BOTH)):
        try:
            assert [math.isfinite(value) for value in reader()] == [True, True]
        except EvaluationFailed as failure:
            reason = str(failure)
            assert 0 < len(reason) < 500


@fuzz
@given(
    finite,
    finite,
    st.sampled_from(["{!r}", "{:.17e}", "{:+.17E}", "{:30.17g}"]),
    st.sampled_from(["gain = {}\npower = {}", "GAIN:{} dB, power={}", "gain={} power={} W"]),
    scraps,
    st.text(st.characters(codec="utf-8", exclude_characters="gGpP\0")),
)
def test_printed_values_come_back_exactly_among_noise(gain, power, form, layout, before, after):
    report = layout.format(form.format(gain), form.format(power))
    assert read(f"a banner line\n{before}\n{report}\n{after}", BOTH) == [gain, power]


@fuzz
@given(finite, finite)
def test_json_bare_and_dakota_values_come_back_exactly(gain, power):
    assert read(json.dumps({"power": power, "gain": gain}), BOTH) == [gain, power]
    assert read(f"{gain} {power}", BOTH) == [gain, power]
    assert read_dakota_results(f"{gain} a\n{power} b".encode(), BOTH) == [gain, power]


@settings(fuzz, max_examples=500)
@given(st.text("0123456789.,-+eE kM_'x/", min_size=1, max_size=8))
def test_a_value_is_never_read_from_part_of_its_digits(printed):
    try:
        [value] = read(f"gain = 1{printed}")
    except EvaluationFailed:
        return
    first, *others = f"1{printed}".split()
    assert value == float(first.partition(",")[0].rstrip("."))
    assert not any(character.isdigit() for character in first.partition(",")[2])
    assert not (others and others[0][0].isdigit())
