"""Binh and Korn's problem under libEnsemble (pip install libensemble), on two local workers."""

from gest_api.vocs import VOCS
from libensemble import Ensemble
from libensemble.alloc_funcs.start_only_persistent import only_persistent_gens
from libensemble.specs import AllocSpecs, ExitCriteria, GenSpecs, LibeSpecs, SimSpecs

from mts_asktell import read_log
from mts_asktell.integrations import MTSGenerator

vocs = VOCS(
    variables={"x": [0, 5], "y": [0, 3]},
    objectives={"near": "MINIMIZE", "far": "MINIMIZE"},
    constraints={"radius": ["LESS_THAN", 5]},
)


def simulate(point):
    x, y = point["x"], point["y"]
    return {
        "near": 4 * x**2 + 4 * y**2,
        "far": (x - 5) ** 2 + (y - 5) ** 2,
        "radius": ((x - 5) ** 2 + y**2) ** 0.5,
    }


if __name__ == "__main__":
    generator = MTSGenerator(vocs, seed=1, log="binh_korn.mtslog")
    ensemble = Ensemble(
        sim_specs=SimSpecs(simulator=simulate, vocs=vocs),
        gen_specs=GenSpecs(generator=generator, vocs=vocs, batch_size=2),
        alloc_specs=AllocSpecs(alloc_f=only_persistent_gens),
        exit_criteria=ExitCriteria(sim_max=40),
        # Without final_gen_send the generator never sees the last batch.
        libE_specs=LibeSpecs(
            comms="local",
            nworkers=2,
            gen_on_manager=True,
            final_gen_send=True,
            disable_resource_manager=True,
        ),
    )
    ensemble.run()
    print(len(read_log("binh_korn.mtslog").front()), "points on the front")
