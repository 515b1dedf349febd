"""The containers of a test lab, whose channels may each have a time of their own."""
