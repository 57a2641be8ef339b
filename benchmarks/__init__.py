"""Full-size experiments and timings beside a peer. Run them with `make bench`."""
