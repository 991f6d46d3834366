"""A local page that records, labels, trains and watches, through the command line's workflows."""
