"""From the normal form to a store and a search."""
