# Three relaying protocols in the paper's hall, on the same draws. docs/research.md reads the figure.
seed: 1
realizations: 10000
methods: [exact]
scenario: {K: 5, N: 4}
sweep:
  relaying: [df, df-combining, af]
  theta: {from: 0.2, to: 0.7, step: 0.1}
figure:
  kind: power
  x: theta
  labels:
    relaying=df: Decode-and-forward (DF)
    relaying=df-combining: DF with combining
    relaying=af: Amplify-and-forward (AF)
