# How many relays does a dense-clutter hall need, with 32-byte packets and capped radios?
# TR 38.901 InF-DL at 28 GHz in its 300 x 150 m hall. Its radio is ideal, as a warning says, and understates
# outage many times over; to plan a site, start from warehouse.yaml.
seed: 1
realizations: 20000         # zero outages then means "under 2 in 10,000"
methods: [exact]
scenario:
  hall: rectangle
  hall_length_m: 300
  hall_width_m: 150
  controller_position_m: [150, 75]
  path_loss: inf-dl
  carrier_hz: 28e9
  fading: rician            # where a link has line of sight; Rayleigh elsewhere
  noise_figure_db: 9
  K: 10
  M: 12
  B: 256
  eps_max: 1e-6
  dispersion: exact
  error_split: optimal
  relay_max_dbm: 23
sweep:
  N: [0, 1, 2, 4, 6, 8]
  robot_max_dbm: [10, 23]
figure:
  kind: [outage, power]
  x: N
