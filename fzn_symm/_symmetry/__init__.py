"""What a symmetry is: mappings, groups, stabiliser chains and canonical forms. It neither detects nor searches."""
