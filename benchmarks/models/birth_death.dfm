# A queue of up to 99,999 jobs, as two digits, since a node has at most 10,000 states. Notional data.
time 0..100
node Move {none, up, down} initial none ~ {none: rest, up: 0.3, down: 0.30001}
node Up initial false = Move == up and not (High[-1] == 399 and Low[-1] == 249)
node Down initial false = Move == down and not (High[-1] == 0 and Low[-1] == 0)
node Low {0..249} initial 0 = mod(Low[-1] + count(Up) - count(Down), 250)
node High {0..399} initial 0 = clamp(High[-1] + count(Up and Low == 0) - count(Down and Low == 249), 0, 399)
top Long = High >= 360
