"""The network model. `__all__` is the scripting interface; all else may change between releases."""

from model.formats import examples, load, save
from model.fuzzy import Fuzzy
from model.problems import InputError
from model.scripting import with_values

__all__ = ["Fuzzy", "InputError", "examples", "load", "save", "with_values"]
