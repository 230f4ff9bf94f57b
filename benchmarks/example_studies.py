"""Check the fronts of the CalculiX and XFOIL studies by other means, and draw them.

python -m benchmarks.example_studies boom LOG
python -m benchmarks.example_studies airfoil LOG
"""

import argparse
import math
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from mts_asktell import read_log

EXAMPLES = Path(__file__).parents[1] / "evaluators"
BOOM = EXAMPLES / "calculix" / "boom.toml"
AIRFOIL = EXAMPLES / "xfoil" / "airfoil.toml"
TUBES = ("r1", "r2", "r3", "wall1", "wall2", "wall3")


def beam_theory(params):
    """The boom's deflection, its stress at mid-wall, and Rayleigh's first frequency."""
    x = np.arange(0.5, 1800)
    outer, wall = (np.repeat([params[f"{k}{i}"] for i in "123"], 600) for k in ("r", "wall"))
    inertia = np.pi / 4 * (outer**4 - (outer - wall) ** 4)
    moment = 400 * (1800 - x)
    bent = np.cumsum(np.cumsum(moment / (69_000 * inertia)))
    density = 2.7e-9 * np.pi * wall * (2 * outer - wall)
    modal_mass = 0.005 + np.sum(density * (bent / bent[-1]) ** 2)
    return {
        "deflection": bent[-1],
        "stress": np.max(moment * (outer - wall / 2) / inertia),
        "frequency": math.sqrt(400 / bent[-1] / modal_mass) / (2 * math.pi),
    }


def stiffest_boom(mass):
    """The most stiffness that beam theory allows for this mass, by SLSQP."""
    from scipy.optimize import minimize

    def slack(x):
        theory, gaps = beam_theory(dict(zip(TUBES, x, strict=True))), x[:2] - x[3:5] - x[1:3]
        own_mass = 2.7e-6 * 600 * np.pi * np.sum(x[3:] * (2 * x[:3] - x[3:]))
        limits = [mass - own_mass, 80 - theory["stress"], theory["frequency"] - 7]
        return [*limits, *(gaps - 1), *(8 - gaps)]

    best = minimize(
        lambda x: -400 / beam_theory(dict(zip(TUBES, x, strict=True)))["deflection"],
        [48, 42, 35, 2, 2, 2],
        method="SLSQP",
        bounds=[(20, 50), (15, 48), (10, 46), *[(1.5, 6)] * 3],
        constraints={"type": "ineq", "fun": slack},
    )
    return -best.fun if best.success else math.nan


def check_boom(front, axes):
    theory = [beam_theory(params) for params in front.params]
    measured = {
        "deflection": front.outputs["deflection"],
        "stress": front.constraints[:, 2],
        "frequency": front.constraints[:, 3],
    }
    for name, values in measured.items():
        ratios = values / [each[name] for each in theory]
        print(f"{name} over beam theory: {ratios.min():.3f} to {ratios.max():.3f}")
    masses = front.objectives[:, 0]
    best = np.array([stiffest_boom(mass) for mass in masses])
    shares = 400 / np.array([each["deflection"] for each in theory]) / best
    print(
        f"stiffness over the best for the mass, both by theory, at {np.isfinite(shares).sum()} "
        f"points: median {np.nanmedian(shares):.4f}, least {np.nanmin(shares):.4f}"
    )
    order = masses.argsort()
    axes.plot(masses[order], best[order], color="black", linewidth=1, label="Beam theory's optimum")
    axes.set(xlabel="Mass [kg]", ylabel="Stiffness [N/mm]")


def swept(params):
    """Lift and drag from XFOIL's polar file, with the angle approached in steps from zero."""
    angles = np.linspace(0, params["alpha"], 2 + int(2 * abs(params["alpha"])))
    name = "{camber}{position}{thickness:02d}".format(**params)
    commands = [f"NACA {name}", "OPER", f"VISC {params['reynolds']}", "ITER 100"]
    commands += [f"ALFA {angle:.3f}" for angle in angles[:-1]]
    commands += ["PACC", "polar", "", f"ALFA {angles[-1]:.3f}", "", "QUIT", ""]
    with tempfile.TemporaryDirectory() as folder:
        text = "\n".join(commands).encode()
        subprocess.run(["xvfb-run", "-a", "xfoil"], input=text, cwd=folder, capture_output=True)
        rows = (Path(folder) / "polar").read_text().splitlines()[12:]
    return [float(cell) for cell in rows[0].split()[1:3]] if rows else [math.nan] * 2


def check_airfoil(front, axes):
    again = np.array([swept(params) for params in front.params])
    lift, drag = np.nanmax(np.abs(again - front.objectives), axis=0)
    print(
        f"{np.isfinite(again[:, 0]).sum()} points converge in a sweep; "
        f"lift differs by at most {lift:.4f}, and drag by {drag:.5f}"
    )
    axes.plot(*again.T, "+", color="black", label="The same designs in a direct sweep")
    axes.set(xlabel="Lift coefficient", ylabel="Drag coefficient", ylim=(0, 0.04))


def main():
    import matplotlib.pyplot as plt

    studies = {"boom": (BOOM, check_boom), "airfoil": (AIRFOIL, check_airfoil)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    parser.add_argument("log")
    arguments = parser.parse_args()
    file, check = studies[arguments.study]
    study = read_log(arguments.log)
    history, front = study.history(), study.front()
    print(f"{study.evaluated} trials, {study.failed} failed, {len(front.ids)} on the front")

    figure, axes = plt.subplots(figsize=(7, 4.2), layout="constrained")
    axes.plot(*history.objectives[history.feasible].T, ".", color="silver", label="Feasible trials")
    axes.plot(*history.objectives[~history.feasible].T, "x", color="silver", label="Infeasible")
    axes.plot(*front.objectives.T, "o", markersize=5, label="Front")
    if file == BOOM:
        axes.plot(*history.objectives[0], "*", markersize=12, label="The start")
    check(front, axes)
    axes.legend()
    figure.savefig(file.with_name("front.png"), dpi=100)


if __name__ == "__main__":
    main()
