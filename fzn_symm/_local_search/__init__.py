"""Searches that move from one full assignment to the next. They only propose: propagation judges what they find."""
