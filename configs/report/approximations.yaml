# What the paper's two approximations cost: V = 1, and an even split of eps_max between the hops.
# At B=220 links run just above 3 dB, the lowest SNR at which the paper calls V = 1 tight.
seed: 1
realizations: 10000
methods: [exact]
scenario: {K: 5, N: 4, M: 10, theta: 0.5, eps_max: 1e-5}
sweep:
  B: [32, 64, 128, 220, 256, 400, 600, 800, 1000]
  dispersion: [unit, exact]
  error_split: [equal, optimal]
figure:
  kind: change              # from the first value of each key other than x: the paper's model
  x: B
  labels:
    dispersion=unit: V = 1
    dispersion=exact: Exact V
    error_split=equal: equal error split
    error_split=optimal: optimal error split
