Route #1: 3 4
Route #2: 1 2
Cost 72.0
Latency 283.0
