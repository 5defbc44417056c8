seed: 7
realizations: 8
methods: [qp, exact]
traces: true
scenario: {N: 2, M: 4}
sweep:
  K: [2, 3]
figure: {kind: power, compare: qp}
