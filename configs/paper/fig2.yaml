# Fig. 2 of arXiv 2106.02677: the layout with 2 and with 4 relays, and each robot's usual optimal route.
# As in the paper, there is one layout and only the fading varies; K robots are the first K of the list.
# The robot positions were fitted to the description in arXiv 2106.02677, which does not list them, so
# agreement with that paper on this layout is not independent confirmation. ../fig2.yaml has random layouts.
name: paper-fig2
seed: 1
realizations: 1000
methods: [exact]
scenario:
  K: 8
  M: 10
  theta: 0.5
  eps_max: 1e-5
  B: 1000
  relay_numbering: paper
  robot_positions_m: [[-44.8, 146.1], [10.7, 19.8], [204.8, 62.8], [-137.0, -197.0],
                      [285.5, 20.1], [272.8, 122.4], [261.6, 144.8], [266.5, -135.5]]
sweep:
  N: [2, 4]
figure:
  kind: layout
