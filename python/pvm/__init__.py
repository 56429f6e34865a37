"""pvm, a probabilistic Prolog, in process.

>>> import pvm
>>> pvm.Model(text="0.3::rain. 0.5::hose. wet :- rain. wet :- hose.").query("wet").value
0.65
"""
from ._core import version as __version__
from .circuit import Circuit
from .errors import Error, Fault, FileError, LimitError, ModelError, Warning
from .model import Model
from .results import Fit, Record, Result, Samples
from .switches import Distribution, dist
from .tables import Table

__all__ = ["Circuit", "Distribution", "Error", "Fault", "FileError", "Fit", "LimitError", "Model", "ModelError",
           "Record", "Result", "Samples", "Table", "Warning", "__version__", "dist"]
