# Fig. 5 of arXiv 2106.02677: total power against the allowed packet error probability.
# As in the paper, there is one layout and only the fading varies; these are the first 5 robots of fig2.yaml.
# The robot positions were fitted to the description in arXiv 2106.02677, which does not list them, so
# agreement with that paper on this layout is not independent confirmation. ../fig5.yaml has random layouts.
name: paper-fig5
seed: 1
realizations: 100
methods: [ncp, qp, ncp-pruned, qp-pruned, exact]
scenario:
  K: 5
  M: 10
  theta: 0.5
  relay_numbering: paper
  robot_positions_m: [[-44.8, 146.1], [10.7, 19.8], [204.8, 62.8], [-137.0, -197.0], [285.5, 20.1]]
sweep:
  eps_max: {from: 1e-9, to: 1e-3, count: 7, scale: log}
  N: [2, 4]
  B: [800, 1000]
figure:
  kind: power
  x: eps_max
  methods: [qp]             # the paper's quadratic penalty algorithm; `plot --method` draws others
  compare: [ncp, qp]        # with the optimum, in a slim panel
  bands: false              # `plot --bands` adds the 95% confidence intervals
