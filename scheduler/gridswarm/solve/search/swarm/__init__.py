"""The default method: fly, anneal, splice, polish and bound."""
