# AN ILLUSTRATION, not the paper's layout: its coordinates are not published. These follow the text of
# arXiv 2106.02677 (robots 4 and 8 at the edge, robot 4 near relay 3, few robots near relay 2) and were
# not fitted to any result. Only the fading changes between realizations. paper/ has a fitted layout.
seed: 1
realizations: 100
methods: [ncp-pruned, qp-pruned, exact]
scenario:
  relay_numbering: paper    # relay n at 2πn/N: relay 3 of 4 is then not one of the 2
  robot_positions_m:        # [x, y] from the controller; K robots are the first K of the list
    - [110, -40]
    - [-60, 130]
    - [170, 70]
    - [40, -280]            # at the edge, beyond relay 3 of 4 and far from both relays of 2
    - [40, 190]
    - [120, 150]
    - [90, -110]
    - [-200, 205]           # at the edge
sweep:
  K: [2, 3, 4, 5, 6, 7, 8]
  N: [2, 4]
  eps_max: [1e-5, 1e-8]
figure:
  kind: power
  x: K
  title: "Illustration: a fixed layout, not that of arXiv 2106.02677"
