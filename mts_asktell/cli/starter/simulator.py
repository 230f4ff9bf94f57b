"""A stand-in for your simulator, which can be any program: a cantilever with a load at its tip."""

import json

LENGTH = 1000  # mm
# Density in kg/mm^3; Young's modulus and yield strength in MPa.
MATERIALS = {"aluminium": (2.7e-6, 69_000, 240), "steel": (7.85e-6, 210_000, 355)}

with open("params.json", encoding="utf-8") as file:
    params = json.load(file)

density, modulus, strength = MATERIALS[params["material"]]
width, height, load = params["width"], params["height"], params["load"]
second_moment = width * height**3 / 12
stress = load * LENGTH * (height / 2) / second_moment

print("mass =", density * width * height * LENGTH)
print("deflection =", load * LENGTH**3 / (3 * modulus * second_moment))
print("safety_factor =", strength / stress)
