"""What several families of constraints use. Nothing here is a constraint."""
