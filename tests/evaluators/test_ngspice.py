import math
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from mts_asktell import load_study, read_log
from tests.tools import require

STUDY = Path(__file__).parents[2] / "evaluators" / "ngspice" / "amplifier.toml"


@pytest.fixture
def amplifier():
    require(shutil.which("ngspice"), "ngspice")
    return load_study(STUDY)


def test_the_circuit_agrees_with_a_first_order_calculation(amplifier):
    params = {
        "r_collector": 2000.0,
        "r_emitter": 100.0,
        "r_bias": 700.0,
        "r_divider": 10e3,
        "r_follower": 2000.0,
    }
    gain, bandwidth, power, swing = amplifier.evaluate(params).values()

    junction = 0.66
    current = (1.5 - junction) / 800
    collector = 5 - 2000 * current
    ratio = 2000 / (100 + 0.026 / current)
    divider = 7000 * 3000 / 10e3
    base_resistance = 1 / (1 / 200 + 1 / divider)
    follower = (collector - junction) / 2000
    # The base-collector capacitance, 2 pF at this bias, sets the corner through the Miller effect.
    delay = 2e-12 * (base_resistance * (1 + ratio) + 2 * 2000)

    assert gain == pytest.approx(20 * math.log10(ratio * divider / (divider + 200)), abs=0.6)
    assert bandwidth == pytest.approx(1e-6 / (2 * math.pi * delay), rel=0.3)
    assert power == pytest.approx(5000 * (current + follower + 5 / 10e3), rel=0.05)
    assert swing == pytest.approx((collector - junction) * 10 / 12, rel=0.1)


def test_mts_run_finds_a_feasible_trade_off(amplifier, tmp_path):
    log = tmp_path / "amplifier.mtslog"
    command = [sys.executable, "-m", "mts_asktell", "run", STUDY, "--budget", "60", "--log", log]
    run = subprocess.run([*command, "--workers", "2"], capture_output=True, text=True, cwd=tmp_path)
    assert run.returncode == 0, run.stderr

    study = read_log(log)
    front = study.front()
    assert (study.evaluated, study.failed) == (60, 0)
    assert front.feasible.all()
    assert (front.constraints >= 0.8).all()
    gain, bandwidth, _ = front.objectives.T
    assert gain.argmax() != bandwidth.argmax()
    *again, _ = amplifier.evaluate(front.params[0]).values()
    assert again == front.objectives[0].tolist()
