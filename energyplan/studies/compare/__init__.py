"""Plans by rival approaches, each judged by the method of the case."""
