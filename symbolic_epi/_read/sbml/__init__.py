"""SBML files, through python-libsbml."""
