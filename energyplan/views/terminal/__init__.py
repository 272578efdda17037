"""Cases, results and studies as tables in a terminal, each beside its JSON."""
