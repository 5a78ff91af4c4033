"""Analyses of many models at once, as databanks, searches and inventories need them."""
