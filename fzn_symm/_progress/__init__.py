"""The lines that `-v` writes while a run goes on."""
