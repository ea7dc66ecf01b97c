# The CASA models are not in this repository: give their folder with --models.
description: The real systems at strength 2 that a default run may leave without a checked bound.
seeds: 1
options: {time_limit: 60, prove: true}
peers: []
cases:
  - t: 2
    model:
      - Banking1.model
      - Banking2.model
      - CommProtocol.model
      - Concurrency.model
      - Healthcare2.model
      - Healthcare3.model
      - Healthcare4.model
      - ProcessorComm1.model
      - Storage1.model
      - Storage3.model
      - Storage5.model
      - spins.model
      - spinv.model
      - gcc.model
