"""Ways to spend a run of search, from one restart to the next, and the portfolio that picks among them."""
