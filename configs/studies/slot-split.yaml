# How a slot of 1 ms is best split between the robots' phase and the relays'.
# Past tau1_s = 0.75e-3, phase II is too short for the normal approximation, as a warning says.
seed: 1
realizations: 10000
methods: [exact]
scenario: {K: 5, N: 4, theta: 0.4}
sweep:
  tau1_s: {from: 0.3e-3, to: 0.95e-3, step: 0.05e-3}
  tau2_s: {from: 0.7e-3, to: 0.05e-3, step: 0.05e-3}
  B: [256, 1000]
together: [tau1_s, tau2_s]
figure:
  kind: power
  x: tau1_s
  bands: false  # the 95% confidence intervals are narrower than the lines
