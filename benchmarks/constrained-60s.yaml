# The CASA models are not in this repository: give their folder with --models.
description: The two largest systems at strength 3, with a minute each.
seeds: 1
options: {time_limit: 60}
peers: []
references:
  published: >-
    the least size in the result tables of the FastCA, AutoCCAG, APTS, APPTS and HSCA papers,
    mostly the best of ten runs of 100 to 1,000 s or more.
  FastCA: the FastCA paper's results for 100 s.
cases:
  - {model: apache.model, t: 3, reference: {FastCA: 141, published: 132}}
  - {model: gcc.model, t: 3, reference: {FastCA: 79, published: 68}}
