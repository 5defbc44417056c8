# Fig. 5 of arXiv 2106.02677: total power against the allowed packet error probability.
# As in the paper, there is one layout and only the fading varies; K robots are the first K of the list.
# The layout was fitted to the paper's text: it shows that the statements can hold together, and is
# evidence for none. ../fig5.yaml has random layouts.
name: paper-fig5
seed: 1
realizations: 100
methods: [ncp, qp, exact]
scenario:
  K: 5
  M: 10
  theta: 0.5
  relay_numbering: paper
  robot_positions_m: [[-44.9, 146.8], [10.7, 19.9], [205.2, 62.8], [-136.8, -197.2],
                      [285.9, 20.4], [272.6, 122.8], [261.4, 145.2], [266.4, -135.8]]
sweep:
  eps_max: {from: 1e-9, to: 1e-3, count: 7, scale: log}
  N: [2, 4]
  B: [800, 1000]
figure:
  kind: power
  x: eps_max
