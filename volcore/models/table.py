"""Every variance model, in the order that menus offer them."""

from volcore.models.aparch import Aparch
from volcore.models.arch import Arch
from volcore.models.base import VarianceModel
from volcore.models.betat_egarch import BetatEgarch
from volcore.models.cgarch import Cgarch
from volcore.models.egarch import Egarch
from volcore.models.ewma import Ewma
from volcore.models.figarch import Figarch
from volcore.models.garch import Garch
from volcore.models.gjr import Gjr
from volcore.models.igarch import Igarch
from volcore.models.ngarch import Ngarch
from volcore.models.realgarch import Realgarch
from volcore.models.tgarch import Tgarch

_ALL: tuple[type[VarianceModel], ...] = (
    Garch,
    Gjr,
    Tgarch,
    Egarch,
    Aparch,
    Arch,
    Igarch,
    Ewma,
    Ngarch,
    Cgarch,
    Figarch,
    BetatEgarch,
    Realgarch,
)
MODELS = {model.key: model for model in _ALL}
