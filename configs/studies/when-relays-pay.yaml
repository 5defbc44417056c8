# When do relays pay? arXiv 2106.02677 gives a direct link only phase I, which is half of the 1 ms slot,
# but a network without relays could use the whole slot. Total power adds up both phases, so energy is
# the measure that treats the three cases alike.
# The model is the paper's, with V = 1. As a warning says, that overstates the power of short packets,
# and most with the whole slot; `--set dispersion=exact` gives the true V, which moves the break-even
# in power from about 350 to 330 bits, and leaves that in energy.
seed: 1
realizations: 10000
methods: [exact]
scenario: {K: 5, M: 10, theta: 0.4, eps_max: 1e-5}
cases:
  Four relays, 2 × 0.5 ms: {N: 4}
  No relays, 0.5 ms (phase I): {N: 0}
  No relays, 1 ms (whole slot): {N: 0, tau1_s: 1e-3}
sweep:
  B: [128, 200, 256, 300, 400, 500, 600, 700, 800, 900, 1000, 1200]
figure:
  kind: [power, energy]
  x: B
  bands: false  # the 95% confidence intervals are narrower than the lines
