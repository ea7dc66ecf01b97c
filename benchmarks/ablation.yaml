# The CASA models are not in this repository: give their folder with --models.
description: What each stage is worth. Every other column runs only the stages that it names.
seeds: 1
options: {time_limit: 5}
peers: []
variants:
  default: {}
  greedy: {pipeline: greedy}
  greedy+search: {pipeline: [greedy, search]}
  structured: {pipeline: structured}
  greedy+sat: {pipeline: [greedy, sat]}
  greedy+cpsat: {pipeline: [greedy, cpsat]}
cases:
  - {t: 2, k: 10, v: 6}
  - {t: 3, k: 20, v: 3}
  - {t: 3, k: 20, v: 3, m: 24}
  - {t: 3, k: 20, v: 4, epsilon: 0.1}
  - {t: 2, model: spinv.model}
  - {t: 3, model: ProcessorComm2.model}
