description: The smallest partial arrays found for small parameters, with lower bounds.
seeds: 1
options: {time_limit: 3, prove: true}
peers: []
pivot: k
cases:
  - {t: 2, v: 2, m: 3, epsilon: 0, k: &columns [5, 6, 7, 8, 10]}
  - {t: 2, v: 2, m: 4, epsilon: 0.1, k: *columns}
  - {t: 2, v: 3, m: [6, 7, 8], epsilon: 0, k: *columns}
  - {t: 2, v: 3, m: 9, epsilon: 0.1, k: *columns}
  - {t: 2, v: 4, m: [12, 14], epsilon: 0, k: *columns}
  - {t: 3, v: 2, m: [6, 7], epsilon: 0, k: *columns}
  - {t: 3, v: 2, m: 8, epsilon: 0.1, k: *columns}
  - {t: 4, v: 2, m: 12, epsilon: 0, k: *columns}
