"""Size a cantilever beam on two worker processes. Run it again, and it resumes from its log."""

from mts_asktell import Problem, optimize

LENGTH, LOAD = 1.0, 1000.0  # m, N
MATERIALS = {"steel": (7850, 200e9), "aluminium": (2700, 69e9)}  # kg/m^3, Pa

problem = Problem(
    variables={
        "width": {"low": 0.01, "high": 0.1},
        "height": {"low": 0.01, "high": 0.2},
        "material": {"choices": list(MATERIALS)},
    },
    objectives={"mass": "min", "deflection": "min"},
    constraints={"stress": "<= 100e6"},
)


def beam(params):
    density, modulus = MATERIALS[params["material"]]
    width, height = params["width"], params["height"]
    return {
        "mass": density * width * height * LENGTH,
        "deflection": 4 * LOAD * LENGTH**3 / (modulus * width * height**3),
        "stress": 6 * LOAD * LENGTH / (width * height**2),
    }


if __name__ == "__main__":
    front = optimize(beam, problem, budget=60, workers=2, named=True, seed=1, log="beam.mtslog")
    print(len(front), "points on the front")
