description: Small cases that --prove should close, with a bound that the verifier checks.
seeds: 1
options: {time_limit: 60, prove: true}
peers: []
cases:
  - {t: 2, k: 5, v: 3}
  - {t: 2, k: 6, v: 3}
  - {t: 2, k: 5, v: 3, m: 8}
  - {t: 2, k: 6, v: 3, m: 8}
  - {t: 2, k: 6, v: 3, m: 7}
  - {t: 2, k: 8, v: 3, m: 6}
  - {t: 2, k: 12, v: 2, m: 3}
  - {t: 2, k: 11, v: 2}
  - {t: 3, k: 5, v: 2}
  - {t: 3, k: 6, v: 2}
  - {t: 3, k: 6, v: 2, m: 7}
  - {t: 3, k: 8, v: 2, m: 7}
  - {t: 3, k: 8, v: 2, m: 6}
  - {t: 3, k: 10, v: 2, m: 6}
  - {t: 2, k: 6, v: 3, epsilon: 0.1}
  - {t: 2, k: 7, v: 3, epsilon: 0.1}
  - {t: 2, k: 8, v: 2, epsilon: 0.1}
  - {t: 2, k: 12, v: 2, epsilon: 0.05}
  - {t: 3, k: 6, v: 2, epsilon: 0.1}
  - {t: 3, k: 7, v: 2, epsilon: 0.1}
