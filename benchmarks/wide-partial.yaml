# For each t and v: three quarters of the tuples in every set, then all tuples in 95% of the sets.
description: The smallest partial arrays found for up to 200 columns, beside the paper's bounds.
seeds: 1
options: {time_limit: 2}
cap: 60
peers: []
pivot: k
cases:
  - {t: 2, v: 2, m: 3, epsilon: 0, k: &columns [10, 25, 50, 100, 200]}
  - {t: 2, v: 2, m: 4, epsilon: 0.05, k: *columns}
  - {t: 2, v: 3, m: 7, epsilon: 0, k: *columns}
  - {t: 2, v: 3, m: 9, epsilon: 0.05, k: *columns}
  - {t: 2, v: 4, m: 12, epsilon: 0, k: *columns}
  - {t: 2, v: 4, m: 16, epsilon: 0.05, k: *columns}
  - {t: 2, v: 5, m: 19, epsilon: 0, k: *columns}
  - {t: 2, v: 5, m: 25, epsilon: 0.05, k: *columns}
  - {t: 3, v: 2, m: 6, epsilon: 0, k: *columns}
  - {t: 3, v: 2, m: 8, epsilon: 0.05, k: *columns}
  - {t: 3, v: 3, m: 21, epsilon: 0, k: *columns}
  - {t: 3, v: 3, m: 27, epsilon: 0.05, k: *columns}
  - {t: 3, v: 4, m: 48, epsilon: 0, k: *columns}
  - {t: 3, v: 4, m: 64, epsilon: 0.05, k: *columns}
  - {t: 3, v: 5, m: 94, epsilon: 0, k: *columns}
  - {t: 3, v: 5, m: 125, epsilon: 0.05, k: *columns}
  - {t: 4, v: 2, m: 12, epsilon: 0, k: *columns}
  - {t: 4, v: 2, m: 16, epsilon: 0.05, k: *columns}
  - {t: 4, v: 3, m: 61, epsilon: 0, k: *columns}
  - {t: 4, v: 3, m: 81, epsilon: 0.05, k: *columns}
  - {t: 4, v: 4, m: 192, epsilon: 0, k: *columns}
  - {t: 4, v: 4, m: 256, epsilon: 0.05, k: *columns}
  - {t: 4, v: 5, m: 469, epsilon: 0, k: *columns}
  - {t: 4, v: 5, m: 625, epsilon: 0.05, k: *columns}
