"""What the user asked for: parameters, rules and requirements."""
