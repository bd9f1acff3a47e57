"""From a problem to a simpler one, with a way back for its solutions. `stage.py` lists the steps."""
