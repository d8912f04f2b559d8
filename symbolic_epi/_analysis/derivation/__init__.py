"""The results of a whole report with the steps between them, as formulas. There is one module for each section."""
