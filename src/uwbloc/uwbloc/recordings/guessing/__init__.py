"""Working out the mapping of a table or a topic from its names, its values and the site.

A guess is an entry of `sources`, and its doubts. It is used only if it has none; otherwise it is shown to the user.
"""
