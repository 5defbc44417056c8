# Fig. 3 of arXiv 2106.02677: the power of each realization, and the convergence of the iterations.
# As in the paper, there is one layout and only the fading varies; K robots are the first K of the list.
# The paper does not publish its robot positions, so we fitted them to its description. Agreement with the
# paper on this layout is therefore not independent confirmation. ../fig3.yaml has random layouts.
name: paper-fig3
seed: 1
realizations: 100
methods: [ncp, qp, exact]
traces: true
scenario:
  K: 4
  N: 4
  M: 10
  theta: 0.5
  eps_max: 1e-5
  B: 1000
  relay_numbering: paper
  robot_positions_m: [[-44.8, 146.1], [10.7, 19.8], [204.8, 62.8], [-137.0, -197.0],
                      [285.5, 20.1], [272.8, 122.4], [261.6, 144.8], [266.5, -135.5]]
figure:
  kind: [runs, convergence]
  bands: false              # `plot --bands` adds the 95% confidence intervals
