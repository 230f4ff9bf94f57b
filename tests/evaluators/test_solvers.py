"""Real programs, run from a study file alone, against theory or a direct run."""

import json
import math
import shutil
import subprocess
import sys

import numpy as np
import pytest

from benchmarks.example_studies import AIRFOIL, BOOM, beam_theory
from mts_asktell import load_study, read_log
from mts_evaluators.simulator import EvaluationFailed
from tests.tools import require

pytestmark = pytest.mark.usefixtures("scratch")


def need(*programs):
    for program in programs:
        require(shutil.which(program), program)


def study_of(home, text, files):
    for name, content in {"study.toml": text, **files}.items():
        (home / name).write_text(content)
    return load_study(home / "study.toml")


def test_the_calculix_study_keeps_its_rules_and_agrees_with_beam_theory(tmp_path):
    need("ccx")
    log = tmp_path / "boom.mtslog"
    command = [sys.executable, "-m", "mts_asktell", "run", BOOM, "--budget", "20", "--log", log]
    subprocess.run([*command, "--workers", "2"], check=True, capture_output=True)
    history = read_log(log).history()
    assert list(history.status) == ["ok"] * 20
    assert history.params[0]["r1"] == 35
    for row, params in enumerate(history.params):
        theory = beam_theory(params)
        *gaps, stress, frequency = history.constraints[row]
        assert all(1 <= gap <= 8 for gap in gaps)
        assert history.outputs["deflection"][row] == pytest.approx(theory["deflection"], rel=0.03)
        assert history.objectives[row, 1] == 400 / history.outputs["deflection"][row]
        assert frequency == pytest.approx(theory["frequency"], rel=0.03)
        assert stress == pytest.approx(theory["stress"], rel=0.03)


def test_calculix_gets_a_number_that_python_writes_in_22_characters(home):
    need("ccx")
    deck = (BOOM.parent / "boom.inp").read_text().replace("-{{load}}", "{{load}}")
    files = {"boom.inp": deck, "mesh.inp": (BOOM.parent / "mesh.inp").read_text()}
    text = BOOM.read_text().replace("value = 400", "value = 1.2345678901234567e-05")
    params = {"r1": 35, "r2": 30, "r3": 25, "wall1": 4, "wall2": 4, "wall3": 4}
    deflection = study_of(home, text, files).evaluate(params)["deflection"]
    assert deflection == pytest.approx(beam_theory(params)["deflection"] / 400 * 1.2346e-5, 0.03)


def test_xfoil_agrees_with_its_own_polar_and_with_thin_airfoil_theory(home):
    need("xfoil", "xvfb-run")
    outputs = load_study(AIRFOIL).evaluate(
        {"camber": 2, "position": 4, "thickness": 12, "alpha": 4}
    )
    commands = b"NACA 2412\nOPER\nVISC 5e5\nITER 50\nPACC\npolar\n\nALFA 4\n\nQUIT\n"
    subprocess.run(["xvfb-run", "-a", "xfoil"], input=commands, cwd=home, capture_output=True)
    _, lift, drag, _, moment, transition, *_ = np.loadtxt(home / "polar", skiprows=12)
    assert outputs == {"lift": lift, "drag": drag, "moment": moment, "transition": transition}
    assert lift == pytest.approx(2 * math.pi * math.radians(4 + 2.08), rel=0.1)


def test_an_xfoil_run_that_does_not_converge_fails(home):
    need("xfoil", "xvfb-run")
    commands = (AIRFOIL.parent / "commands.txt").read_text().replace("ITER 50", "ITER 2")
    study = study_of(home, AIRFOIL.read_text(), {"commands.txt": commands})
    with pytest.raises(EvaluationFailed, match="VISCAL:  Convergence failed"):
        study.evaluate({"camber": 2, "position": 4, "thickness": 12, "alpha": 12})


LAMMPS_STUDY = """
variables.density = { low = 0.8, high = 1.1 }
objectives = { lattice = "min", warm = "max" }
simulator = { command = ["lmp", "-screen", "none"], stdin = "in.lj", results = "log.lammps" }

[outputs]
lattice = { after = "Step ", occurrence = 1, until = "Loop time", column = "E_pair", rows = 1 }
warm = { after = "Step ", occurrence = -1, until = "Loop", column = "Temp", rows = [-4, -1], take = "mean" }
"""  # noqa: E501
LAMMPS_DECK = """
units lj
lattice fcc {{density}}
region box block 0 4 0 4 0 4
create_box 1 box
create_atoms 1 box
mass 1 1
pair_style lj/cut 2.5
pair_coeff 1 1 1 1
run 0
velocity all create 1.4 5
fix 1 all nve
fix 2 all print 15 "WARNING: 1 remark amid the rows"
fix 3 all ave/time 10 4 100 c_thermo_temp file MEAN
thermo 10
run 100
"""


def test_lammps_agrees_with_a_lattice_sum_and_with_its_own_average(home):
    need("lmp")
    deck = LAMMPS_DECK.replace("MEAN", json.dumps(str(home / "mean")))
    outputs = study_of(home, LAMMPS_STUDY, {"in.lj": deck}).evaluate({"density": 0.9})
    sites = np.array([p for p in np.ndindex(9, 9, 9) if sum(p) % 2 == 0]) - 4
    r = np.linalg.norm(sites, axis=1) * (4 / 0.9) ** (1 / 3) / 2
    r = r[(r > 0) & (r < 2.5)]
    assert outputs["lattice"] == pytest.approx(2 * np.sum(r**-12 - r**-6), rel=1e-6)
    assert outputs["warm"] == pytest.approx(np.loadtxt(home / "mean")[1], rel=1e-5)


FORTRAN = """\
      PROGRAM FIXED
      READ (*, '(3F10.3)') A, B, C
      WRITE (*, '(A)') ' STEP  PRODUCTS'
      DO I = 1, 3
        WRITE (*, '(I5, 1P, 2E10.3, 0P, 2F9.3)') I, -A*I, -B*I, A*I, C*I
      END DO
      WRITE (*, '(A, D12.4)') ' TINY =', 1.D-120 * A
      END
"""
FORTRAN_STUDY = """
[variables]
a = { low = 1, high = 30000 }
b = { low = 1, high = 200000 }
c = { low = 1, high = 90000 }

[objectives]
signed = "min"
touching = "min"
TINY = "min"

[simulator]
command = ["./fixed"]
stdin = "card"

[outputs]
signed = { after = "PRODUCTS", chars = [16, 25], take = "min" }
touching = { after = "PRODUCTS", chars = [35, 43], take = "max" }
"""


def test_a_fortran_program_with_fixed_formats(home):
    need("gfortran")
    files = {"fixed.f": FORTRAN, "card": "{{a:10.3f}}{{b:10.3f}}{{c:10.3f}}\n"}
    study = study_of(home, FORTRAN_STUDY, files)
    subprocess.run(["gfortran", "-fdefault-real-8", "-o", "fixed", "fixed.f"], cwd=home, check=True)
    outputs = study.evaluate({"a": 20000 / 3, "b": 123456.789, "c": 11111.111})
    assert outputs == {"signed": -3.704e5, "touching": 33333.333, "TINY": 6.667e-117}
    with pytest.raises(EvaluationFailed, match=r"'touching' is '\*+'"):
        study.evaluate({"a": 1, "b": 1, "c": 40000})


RC_STUDY = """
variables.r = { low = 500, high = 2000 }
objectives.end = "max"
simulator = { command = ["ngspice", "-b", "rc.cir"], templates = ["rc.cir"] }
outputs.end = { after = "Transient Analysis", column = "v(out)", take = "last" }
"""
RC = "rc\nV1 in 0 1\nR1 in out {{r}}\nC1 out 0 1u\n.tran 10u 3m uic\n.print tran v(out)\n.end\n"


def test_an_ngspice_table_is_read_across_its_pages(home):
    need("ngspice")
    outputs = study_of(home, RC_STUDY, {"rc.cir": RC}).evaluate({"r": 1000})
    assert outputs["end"] == pytest.approx(1 - math.exp(-3), rel=1e-3)
