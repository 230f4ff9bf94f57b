"""The local searches, one generator to a file. `portfolio.SEARCHES` lists them."""
