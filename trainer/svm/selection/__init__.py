"""Chooses a few of the thousands of features that the views offer, and fits the SVM to them."""
