"""Files in, one inventory out.

``files`` makes sheets of bytes, ``tables`` labelled cells of sheets, and ``figures`` items in base units of those, all
by ``words``. ``read`` runs these steps, and ``register`` reads a list of farms with the same parts.
"""
