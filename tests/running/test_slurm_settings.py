"""What `--slurm` decides without a cluster."""

from pathlib import Path

import pytest

from mts_asktell import ProblemError
from mts_asktell.running.slurm.controller import will_pass
from mts_asktell.running.slurm.settings import read_slurm
from tests.cli.studies import write

POLICY = (
    "sbatch: error: Batch job submission failed: Job violates accounting/QOS policy "
    "(job submit limit, user's size and/or time limits)"
)
STUDY = """\
budget = 1
[variables]
x = { low = 0, high = 1 }
[objectives]
f = "min"
[simulator]
"""


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"option": []}, "did you mean 'options'"),
        ({"options": [5]}, "list of texts"),
        ({"options": "--time=5 --ntasks=2"}, 'write "--time=5", "--ntasks=2"'),
        ({"options": ["-p debug"]}, 'write "-p", "debug"'),
        ({"options": ["sbatch", "--time=5"]}, "those of sbatch"),
        ({"options": ["--wait"]}, "cannot hold --wait"),
        ({"options": ["-a1-9"]}, "cannot hold --array"),
        ({"options": ["--chdir", "/scratch"]}, "set workdir"),
        ({"setup": "module load x\n#SBATCH -n 4"}, "put it in options"),
    ],
)
def test_a_bad_table_is_named(table, message):
    with pytest.raises(ProblemError, match=message):
        read_slurm(table)


def test_options_that_only_look_like_refused_ones_pass():
    options = ["--wait-all-nodes=1", "--comment=wing - a test", "-A", "lab", "-x", "n[1-3]"]
    assert read_slurm({"options": options}).value_of("--exclude", "-x") == "n[1-3]"


@pytest.mark.parametrize(
    ("limit", "passes"),
    [
        ("QOSMaxSubmitJobPerUserLimit", True),
        ("AssocGrpSubmitJobsLimit", True),
        ("", True),
        ("QOSMaxWallDurationPerJobLimit", False),
        ("AssocGrpCPUMinutesLimit", False),
    ],
)
def test_only_a_limit_on_the_number_of_jobs_is_waited_for(limit, passes):
    assert will_pass(f"sbatch: error: {limit}\n{POLICY}") == passes


def test_without_slurm_no_log_is_begun(mts, monkeypatch):
    monkeypatch.setenv("PATH", str(Path.cwd()))
    assert "needs sbatch" in mts("run", "UF1", "--slurm").refusal
    assert "not both" in mts("run", "UF1", "--slurm", "--dask", "tcp://127.0.0.1:1").refusal
    assert not Path("UF1.mtslog").exists()


def test_a_command_that_is_sbatch_is_pointed_to_the_flag(mts):
    write("sbatch", "#!/bin/sh\necho f = 1\n").chmod(0o755)
    study = write("s.toml", STUDY + 'command = ["./sbatch", "--wait", "job.sh"]')
    assert "submits the jobs itself" in mts("run", study, "--slurm").refusal
    assert "use `mts run --slurm`" in mts("run", study).ok().err
