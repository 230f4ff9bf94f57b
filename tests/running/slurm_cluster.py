"""A private Slurm cluster on this machine, on loopback, in a folder of its own."""

import getpass
import ipaddress
import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.tools import require
from tests.waiting import wait_until

SEARCH_PATH = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"])
CONFIGURATION = """\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={controller_port}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd-%n.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerType=sched/builtin
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
PreemptType=preempt/partition_prio
PreemptMode=CANCEL
ReturnToService=2
KillWait=2
NodeName=node NodeHostname={host} NodeAddr=127.0.0.1 Port={node_port} CPUs={cpus}
NodeName=spare NodeHostname={host} NodeAddr=127.0.0.1 Port={spare_port} CPUs=2
PartitionName=normal Nodes=node Default=YES PriorityTier=1
PartitionName=urgent Nodes=node PriorityTier=2 PreemptMode=OFF
PartitionName=both Nodes=node,spare PriorityTier=1
"""


class Cluster:
    def __init__(self, folder, cpus):
        self.folder, self.cpus = folder, cpus
        self.variables = {"SLURM_CONF": str(folder / "slurm.conf")}

    def run(self, *command, check=True, **options):
        environment = os.environ | self.variables
        done = subprocess.run(command, env=environment, capture_output=True, text=True, **options)
        assert not (check and done.returncode), done.stderr
        return done.stdout

    def jobs(self, states="pending,running,completing"):
        """The folder of each job, by its id."""
        lines = self.run("squeue", "--noheader", f"--states={states}", "--format=%i %Z")
        return {job: Path(at) for job, at in (line.split(" ", 1) for line in lines.splitlines())}

    def clear(self):
        self.run("scancel", f"--user={os.getuid()}")
        wait_until(lambda: not self.jobs())

    def is_ready(self):
        return set(self.run("sinfo", "--noheader", "--format=%t", check=False).split()) == {"idle"}


@contextmanager
def slurm_cluster(cpus=8):
    """Jobs run on one node. The partition `both` adds a second slurmd, to play a broken one."""
    host = socket.gethostname().partition(".")[0]
    for program in "munged", "slurmctld", "slurmd", "sbatch":
        require(shutil.which(program, path=SEARCH_PATH), f"{program}, from Slurm's packages")
    require(os.geteuid() == 0, "root, which slurmd needs to start jobs")
    # The daemons listen on the address of this name, and can be given no other.
    is_local = ipaddress.ip_address(socket.gethostbyname(socket.gethostname())).is_loopback
    require(is_local, "a host name that resolves to loopback")
    with ExitStack() as stack:
        # Not under pytest's folder, whose path is too long for a socket.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        controller_port, node_port, spare_port = free_ports(3)
        settings = CONFIGURATION.format(user=getpass.getuser(), **locals())
        (folder / "slurm.conf").write_text(settings)
        cluster = Cluster(folder, cpus)
        _start_munge(stack, cluster)
        _start(stack, cluster, "slurmctld", "-D")
        for node in "node", "spare":
            _start(stack, cluster, "slurmd", "-D", "-N", node)
        wait_until(cluster.is_ready)
        stack.callback(cluster.clear)
        yield cluster


def free_ports(count):
    with ExitStack() as stack:
        servers = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)
        ]
        return [server.getsockname()[1] for server in servers]


def _start_munge(stack, cluster):
    folder = cluster.folder
    (folder / "munge.key").write_bytes(os.urandom(128))
    (folder / "munge.key").chmod(0o600)
    folder.chmod(0o755)  # munged insists that anyone can reach its socket
    files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
    _start(stack, cluster, "munged", "--foreground", f"--socket={folder}/munge.socket", *files)
    wait_until((folder / "munge.socket").exists)


def _start(stack, cluster, program, *arguments):
    with open(cluster.folder / f"{program}.log", "ab") as log:
        daemon = subprocess.Popen(
            [shutil.which(program, path=SEARCH_PATH), *arguments],
            env=os.environ | cluster.variables,
            cwd=cluster.folder,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
    stack.callback(daemon.wait)
    stack.callback(daemon.kill)
