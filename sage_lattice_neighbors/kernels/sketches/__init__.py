"""The sketch of a lattice with small entries: the quickest invariant that tells the neighbours in a search apart."""
