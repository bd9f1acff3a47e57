"""Real variables: bounds for each row, and a linear program once the integers are fixed."""
