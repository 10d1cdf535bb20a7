"""Where no three units fit a batch, the problem with one release date is a weighted matching."""
