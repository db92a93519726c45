# Two queues of up to 316 jobs, with one event in a step. Notional data.
time 0..100
node Move {none, a_up, a_down, b_up, b_down} initial none ~ {none: rest, a_up: 0.2, a_down: 0.205, b_up: 0.1, b_down: 0.103}
node A {0..316} initial 0 = clamp(A[-1] + count(Move == a_up) - count(Move == a_down), 0, 316)
node B {0..316} initial 0 = clamp(B[-1] + count(Move == b_up) - count(Move == b_down), 0, 316)
top Long = A >= 300 and B >= 300
