"""A NumPyro model for each case, in the module of its name.

Each has model(tables, form), which records every quantity under its name in the model file, and the FORMS that it knows.
"""
