# Choi, Lim and Ko's office: partitions and furniture lengthen the range in 30% of all spells of 2 s.
version: 1
extends: luvi-open

radio:
  spells: {share: 0.3, duration: 2, mean_excess: 0.35}
