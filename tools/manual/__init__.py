"""The manual's generated pages, and what its site needs to work from a folder."""
