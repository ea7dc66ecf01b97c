# The CASA models are not in this repository: give their folder with --models.
# The peers' settings are those of full.yaml and constrained-t3.yaml, so their runs are shared.
description: How soon pcaopt matches a peer's size, on the cases of strength 3 and above.
mode: speed
seeds: 1
options: {time_limit: 15}
peers: [tca, pict]
peer_time: 10
peer_cap: 40
slower_than: {tca: 1, pict: 5}
cases:
  - {t: 3, k: 20, v: 2}
  - {t: 3, k: 10, v: 3}
  - {t: 3, k: 20, v: 3}
  - {t: 3, k: 16, v: 4}
  - {t: 3, k: 10, v: 5}
  - {t: 3, k: 100, v: 3}
  - {t: 4, k: 12, v: 2}
  - {t: 4, k: 16, v: 3}
  - {t: 4, k: 30, v: 3}
  - {t: 5, k: 15, v: 2}
  - {t: 6, k: 20, v: 2}
  - t: 3
    model:
      - apache.model
      - bugzilla.model
      - gcc.model
      - spins.model
      - spinv.model
      - Healthcare4.model
      - ProcessorComm2.model
      - Services.model
      - Storage5.model
      - Telecom.model
