"""The resilience model: events, attacks and the recoveries from them."""
