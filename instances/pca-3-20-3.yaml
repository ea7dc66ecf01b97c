# A partial covering array: 20 columns of 3 values, in which every 3 columns show at least 24 of
# their 27 triples.
t: 3
k: 20
v: 3
m: 24
