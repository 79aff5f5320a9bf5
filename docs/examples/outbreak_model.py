"""A chain-binomial outbreak among 1,000 people. It prints the largest generation of cases, and the cost."""
import json
import random
import sys

with open(sys.argv[1], encoding="utf-8") as file:
    settings = json.load(file)

random.seed(settings["seed"])
transmitted, fixed_cost, cost_of_case = {"none": (1, 0, 1), "ring": (0.8, 20, 1.3), "mass test": (0.6, 250, 1)}[
    settings["policy"]
]
infected = peak = cases = settings["imported"]
susceptible = round((1000 - infected) * (1 - settings["immune"]))
while infected:
    risk = 1 - (1 - transmitted * settings["contacts"] / 1000) ** infected
    infected = sum(random.random() < risk for _ in range(susceptible))
    susceptible, cases, peak = susceptible - infected, cases + infected, max(peak, infected)

print(f"peak={peak} cost={fixed_cost + cost_of_case * cases}")
