"""A worker: the mean wait of 200 customers at a bank of servers, for each line that it reads."""
import heapq, json, random, sys

for line in sys.stdin:
    ask = json.loads(line)
    x, draw = ask["inputs"], random.Random(ask["seed"]).expovariate
    free_at, now, waited = [0.0] * x["servers"], 0.0, 0.0
    for _ in range(200):
        now += draw(x["rate"])
        waited += max(0.0, free_at[0] - now)
        heapq.heapreplace(free_at, max(now, free_at[0]) + draw(1.0))
    print(json.dumps({"run": ask["run"], "wait": waited / 200}), flush=True)
