"""Evaluate a function on a Dask cluster. For a real one, use Client("tcp://scheduler:8786")."""

from distributed import Client, LocalCluster

from mts_asktell import Problem, optimize


def distances(x):
    return x[0] ** 2 + x[1] ** 2, (x[0] - 2) ** 2 + x[1] ** 2


if __name__ == "__main__":
    cluster = LocalCluster(
        n_workers=2,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    )
    with cluster, Client(cluster) as client:
        problem = Problem.box([-3, -3], [3, 3])
        front = optimize(distances, problem, budget=40, executor=client.get_executor(), workers=2)
    print(len(front), "points on the front")
