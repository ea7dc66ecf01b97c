"""Upper and lower bounds on the number of rows, as pure functions."""
