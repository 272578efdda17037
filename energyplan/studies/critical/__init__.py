"""The largest share of load that can be critical, what limits it, and what it costs."""
