# Written by relaysim place, search d1b0feb91de6.
place: {target_loss: 0.0001}
name: "plan-placed"
seed: 4
realizations: 10000
methods: [exact, direct]
scenario:
  K: 2
  N: 1
  M: 3
  B: 256
  radius_m: 200
  robot_max_dbm: 16
  relay_max_dbm: 23
  relay_positions_m: [[-100, 0]]
