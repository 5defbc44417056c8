# How a slot of 1 ms is best split between the robots' phase and the relays'.
seed: 1
realizations: 10000
methods: [exact]
scenario: {K: 5}
sweep:
  tau1_s: {from: 0.4e-3, to: 0.8e-3, step: 0.025e-3}
  tau2_s: {from: 0.6e-3, to: 0.2e-3, step: 0.025e-3}
  theta: [0.3, 0.5]
together: [tau1_s, tau2_s]
figure:
  kind: power
  x: tau1_s
