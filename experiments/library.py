"""All that the experiments borrow from the library's private modules."""

from rmd._cli.helper import Helper
from rmd._numerics import checks
from rmd._results.writing import as_text_cell, whole_file

Array = checks.Array

__all__ = ["Array", "Helper", "as_text_cell", "checks", "whole_file"]
