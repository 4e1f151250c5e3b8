"""From moments to a selection: penalty level, randomizer, solver, penalties."""
