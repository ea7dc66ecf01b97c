description: Instances with billions of tuples, to be certified within 4 GB.
seeds: 1
options: {time_limit: 10, memory_limit: 4000000000}
peers: []
cases:
  - {t: 3, k: 1000, v: 3, epsilon: 0.05}
  - {t: 6, k: 20, v: 4, m: 4092}
