description: Cases that a plain SAT model left open at 250,000 conflicts.
seeds: 1
options: {time_limit: 90, prove: true}
peers: []
references:
  best known: Colbourn's covering array tables, November 2024.
  baseline: the smallest array that untuned programs had found before this implementation.
cases:
  - {t: 2, k: 8, v: 3, reference: {best known: 13}}
  - {t: 2, k: 7, v: 3, m: 8, reference: {baseline: 11}}
  - {t: 2, k: 8, v: 3, m: 7, reference: {baseline: 9}}
  - {t: 3, k: 9, v: 2, m: 7, reference: {baseline: 11}}
  - {t: 3, k: 8, v: 2, epsilon: 0.1, reference: {baseline: 12}}
  - {t: 4, k: 6, v: 2, m: 14, reference: {baseline: 18}}
  - {t: 2, k: 6, v: 4, m: 15, reference: {baseline: 18}}
