"""What a symmetry is: declarations, groups, proofs, detection and canonical forms. No search."""
