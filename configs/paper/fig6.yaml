# Fig. 6 of arXiv 2106.02677: total power against the relay ring's radius.
# As in the paper, there is one layout and only the fading varies; these are the first 5 robots of fig2.yaml.
# The robot positions were fitted to the description in arXiv 2106.02677, which does not list them, so
# agreement with that paper on this layout is not independent confirmation. ../fig6.yaml has random layouts.
name: paper-fig6
seed: 1
realizations: 100
methods: [ncp, qp, ncp-pruned, qp-pruned, exact]
scenario:
  K: 5
  M: 10
  B: 1000
  relay_numbering: paper
  robot_positions_m: [[-44.8, 146.1], [10.7, 19.8], [204.8, 62.8], [-137.0, -197.0], [285.5, 20.1]]
sweep:
  theta: {from: 0.2, to: 0.7, step: 0.1}
  N: [2, 4]
  eps_max: [1e-5, 1e-8]
figure:
  kind: power
  x: theta
  methods: [qp]             # the paper's quadratic penalty algorithm; `plot --method` draws others
  compare: [ncp, qp]        # with the optimum, in a slim panel
  bands: false              # `plot --bands` adds the 95% confidence intervals
