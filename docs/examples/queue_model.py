"""The mean wait of 200 customers at a bank of servers. Usage: queue_model.py SERVERS RATE SEED"""
import heapq
import random
import sys

CUSTOMERS = 200

servers, rate, seed = int(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3])
generator = random.Random(seed)
free_at = [0.0] * servers
now = waited = 0.0
for _ in range(CUSTOMERS):
    now += generator.expovariate(rate)
    start = max(now, free_at[0])
    waited += start - now
    heapq.heapreplace(free_at, start + generator.expovariate(1.0))

print(waited / CUSTOMERS)
