"""From observed lifetimes to a Weibull distribution, and what they demonstrate."""
