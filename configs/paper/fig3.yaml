# Fig. 3 of arXiv 2106.02677: the power of each realization, and the convergence of the iterations.
# As in the paper, there is one layout and only the fading varies; these are the first 4 robots of fig2.yaml.
# The robot positions were fitted to the description in arXiv 2106.02677, which does not list them, so
# agreement with that paper on this layout is not independent confirmation. ../fig3.yaml has random layouts.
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
  robot_positions_m: [[-44.8, 146.1], [10.7, 19.8], [204.8, 62.8], [-137.0, -197.0]]
figure:
  kind: [runs, convergence]
  bands: false              # `plot --bands` adds the 95% confidence intervals
