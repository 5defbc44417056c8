# A channel file in format 1, as release 1.0.0 swept it. The gains are made up. Never regenerated.
seed: 3
realizations: 5
methods: [exact, qp, direct]
scenario:
  channels: survey.csv
  controller_name: ap-1
  relay_names: [crane]
  rssi_tx_dbm: 20
  robot_sample: random
  K: 2
sweep:
  N: [0, 1]
