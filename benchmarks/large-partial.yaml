description: Partial arrays with 140,000 to 10 million sets.
seeds: 3
options: {time_limit: 10}
whole_process: true
peers: []
references:
  baseline: the best of release 2 and a small program for circulant blocks.
cases:
  - {t: 2, k: 2000, v: 5, m: 20, reference: {baseline: 50}}
  - {t: 3, k: 120, v: 4, m: 56, reference: {baseline: 160}}
  - {t: 3, k: 200, v: 3, m: 24, reference: {baseline: 86}}
  - {t: 3, k: 200, v: 3, m: 26, reference: {baseline: 132}}
  - {t: 3, k: 400, v: 2, m: 7, reference: {baseline: 37}}
  - {t: 4, k: 50, v: 3, m: 61, reference: {baseline: 130}}
  - {t: 4, k: 50, v: 4, m: 192, reference: {baseline: 371}}
  - {t: 4, k: 80, v: 3, m: 75, reference: {baseline: 237}}
  - {t: 4, k: 100, v: 2, m: 14, reference: {baseline: 60}}
  - {t: 5, k: 30, v: 3, m: 200, reference: {baseline: 434}}
  - {t: 5, k: 40, v: 2, m: 28, reference: {baseline: 82}}
