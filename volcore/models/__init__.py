"""What a model is: its `Spec`, its mean equation and its variance equation."""

from volcore.models.equations import Equations
from volcore.models.process import Process
from volcore.models.spec import Spec
from volcore.models.table import MODELS

__all__ = ["MODELS", "Equations", "Process", "Spec"]
