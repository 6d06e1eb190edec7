"""UTP XML, versions 0.2 and 0.3 and their mix."""
