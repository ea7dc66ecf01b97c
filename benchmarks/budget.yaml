# The CASA models are not in this repository: give their folder with --models.
description: What a quarter, a half and three quarters of the tests can cover.
mode: budget
shares: [25%, 50%, 75%]
seeds: 1
options: {time_limit: 2}
peers: [pict, coverwise]
cases:
  - {t: 2, k: 20, v: 3}
  - {t: 2, k: 10, v: 6}
  - {t: 2, k: 100, v: 4}
  - {t: 2, levels: [6, 6, 5, 5, 4, 4, 3, 3, 3, 2, 2, 2]}
  - {t: 3, k: 20, v: [2, 3]}
  - {t: 3, k: 10, v: 5}
  - {t: 4, k: 12, v: 2}
  - {t: 2, model: [Healthcare4.model, spinv.model]}
  - {t: 3, model: [bugzilla.model, spins.model]}
