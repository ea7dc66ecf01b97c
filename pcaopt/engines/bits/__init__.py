"""The bits engine: no counters, but bit sets over rows and atoms, which are scanned."""
