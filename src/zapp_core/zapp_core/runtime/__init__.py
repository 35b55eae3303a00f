"""What ZAPP needs of the machine that it runs on: files, caches, clocks and optional packages."""
