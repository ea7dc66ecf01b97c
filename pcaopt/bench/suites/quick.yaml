description: A first look, in about a minute, at how the size moves with k, m and epsilon.
seeds: 2
options: {time_limit: 1}
constructions: 0.3
cases:
  - {t: 2, k: [6, 12, 24], v: 3}
  - {t: 3, k: 12, v: 3, m: [18, 21, 24]}
  - {t: 3, k: 12, v: 2, epsilon: [0, 0.05, 0.2]}
